"""Formulations: one module a problem, each building a LinearModel."""
