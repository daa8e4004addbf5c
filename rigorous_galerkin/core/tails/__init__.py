"""Proofs of how and when a solution ends."""
