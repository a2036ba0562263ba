"""Attackers on what follows the true count whatever is reported: temperature, CO2 and VAV commands."""
