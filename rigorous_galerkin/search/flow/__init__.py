"""Guesses for the steps of `proof.flow`."""
