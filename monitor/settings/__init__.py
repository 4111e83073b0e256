"""Configuration: its schema, and how it is read from YAML, presets and the command line."""
