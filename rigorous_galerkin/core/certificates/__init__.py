"""Theorems as files, and their replay."""
