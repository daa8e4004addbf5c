"""Guesses for the proof that a solution never ends."""
