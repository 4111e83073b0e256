# Levels that usually hover about a mean. Up or down: many of them shifted at once.
transform: []
detector:
  kind: symbols
  regimes: [up, down, steady]
  anchors: [rising, falling]
  forbidden: [[up, down], [down, up]]
refit: {warmup: 40, every: 10, window: 1200, delay: 0}
alerts:
  - {regime: up, above: 0.8, for: 1, clear_below: 0.2, clear_for: 1, severity: warning}
  - {regime: down, above: 0.8, for: 1, clear_below: 0.2, clear_for: 1, severity: warning}
