"""Proofs that a solution reaches infinity, and of when and how fast."""
