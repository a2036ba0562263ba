"""The live service between the sensors and the building."""
