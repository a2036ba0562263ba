"""Experiments: design on earlier days, then simulate and attack on later ones."""
