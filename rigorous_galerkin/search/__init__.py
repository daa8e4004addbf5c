"""Untrusted guesses. A fault here can cost time, but cannot make a claim false."""
