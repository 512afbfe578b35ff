"""The user's own models, problems, formulations and methods, as entries like any other."""
