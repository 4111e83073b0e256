"""The processes that run an instance's units. The first is the daemon's own, and it starts the others."""
