"""The reader of problem text. It is frozen with the certificate format."""
