"""Distort people counts so that they leak little and still run the HVAC."""

__version__ = "0.1.0"
