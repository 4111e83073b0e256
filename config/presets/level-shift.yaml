# One series that hovers about a level. Shift: the level has just moved.
transform: []
detector:
  kind: series
  model: moving-level
refit: {warmup: 50, every: 50, window: 1000, delay: 0}
alerts:
  - {regime: shift, above: 0.8, for: 1, clear_below: 0.2, clear_for: 1, severity: warning}
