"""Guesses for the heat equation: Galerkin steps in floats, on meshes that follow the peak."""
