"""One module a problem, named after it, that defines `ENTRY`."""
