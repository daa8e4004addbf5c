"""Proofs that a solution never ends, and of where its end changes."""
