"""The polyhedral lab, which `treelp.polytope` makes public."""
