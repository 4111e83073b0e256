# Levels of activity, monthly or quarterly. Recession: a large share of series fell twice running.
transform: []
detector:
  kind: symbols
  regimes: [recession, expansion, transition]
  anchors: [falling, rising]
refit: {warmup: 96, every: 1, window: 1200, delay: 0}
alerts:
  - {regime: recession, above: 0.8, for: 1, clear_below: 0.2, clear_for: 2, severity: critical}
