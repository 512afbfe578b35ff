"""Entries, the registry, and the verbs that they drive. The engine knows no problem."""
