"""Fitting a building's zones to its own trend logs."""
