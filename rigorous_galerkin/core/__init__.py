"""Trusted: all that a verdict depends on, and nothing else."""
