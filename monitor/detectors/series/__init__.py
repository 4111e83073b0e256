"""The series detector: one or a few series, after Hamilton (1989) and Habibi (2026)."""
