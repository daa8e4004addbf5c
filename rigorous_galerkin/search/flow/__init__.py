"""Guesses for the steps of `core.flow`."""
