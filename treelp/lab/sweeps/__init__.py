"""Experiments at scale: many tasks, a log that survives a kill, and a summary."""
