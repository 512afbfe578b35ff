"""Facilities that communicate, and depots for round trips."""
