"""Expressions, their derivatives, and their evaluation in balls and intervals."""
