"""Counts, traces, the clock that they follow, and synthetic offices."""
