"""The public functions. Each reads its options, calls the search, and returns a result."""
