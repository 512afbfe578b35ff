"""Scenes, drawn by matplotlib. Only `views.plotting` imports this package, and only when it draws."""
