"""What people read: results, checks and the catalogue as terminal tables."""
