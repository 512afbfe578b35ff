"""The instance classes, one module a problem."""
