"""EnergyPlus as the plant."""
