"""Location in the rectilinear plane."""
