"""The loops that feed guesses to the core, and the results that they return."""
