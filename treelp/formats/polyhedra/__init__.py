"""The files of cdd, lrs and PORTA."""
