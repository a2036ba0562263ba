"""Posterior inference in the factorial hidden Markov model."""
