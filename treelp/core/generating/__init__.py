"""What random instances are made from."""
