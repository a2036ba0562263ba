"""The building, its plant, its controller and their closed loop."""
