"""The sentences of each kind of theorem, printed from its claim. `verify` loads no more."""
