"""A replay against labelled episodes."""
