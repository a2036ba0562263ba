"""Attackers on one zone: is somebody there, and how many, at each minute."""
