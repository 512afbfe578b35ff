"""HTML for notebooks and for the report. All of it is made by `markup.tag`, which escapes its text."""
