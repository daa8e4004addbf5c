"""Enclosures of the exact solution, one cG step at a time."""
