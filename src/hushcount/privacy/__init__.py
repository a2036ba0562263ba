"""Mechanisms, their solvers and their leakage: arrays only, for any controller."""
