"""The saved form of an engine. docs/state.md describes the format."""
