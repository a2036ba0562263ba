"""Masks: a zone's CO2 and temperature, published as they would be with the reported people in it."""
