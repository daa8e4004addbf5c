"""Guesses for the weights, regions and charts of `core.tails`."""
