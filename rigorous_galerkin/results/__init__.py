"""Frozen values that are copied from theorems, and their text, JSON, LaTeX and figures."""
