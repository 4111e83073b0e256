"""Measurements behind the figures in docs/."""

import monitor  # noqa: F401  (before numpy, whose threads it sets)
