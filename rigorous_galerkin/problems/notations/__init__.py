"""Untrusted translators from other notations into the problem language."""
