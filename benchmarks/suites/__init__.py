"""One module a suite, each with a `main()` that prints Markdown tables."""
