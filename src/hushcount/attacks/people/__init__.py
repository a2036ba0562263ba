"""The insider who infers where each person was: a factorial hidden Markov model."""
