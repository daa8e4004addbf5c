"""What `lifespan` proves."""

from .blowup import sentences as sentences
