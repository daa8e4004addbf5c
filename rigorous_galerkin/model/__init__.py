"""Problems and their expressions. Trusted, since it fixes what a theorem is about."""
