"""The ways in: files, examples, Python numbers and functions. Each writes text for the core."""
