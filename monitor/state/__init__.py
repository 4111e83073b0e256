"""The saved form of an engine. docs/reference/state.md describes the format."""
