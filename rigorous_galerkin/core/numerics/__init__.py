"""Balls, intervals, Legendre tables and outward decimals."""
