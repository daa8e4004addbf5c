"""The cG/dG stepper in three arithmetics, and the guesses that its proofs need."""
