"""Guesses for the weights, regions and charts of `proof.escape`."""
