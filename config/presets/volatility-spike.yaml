# Prices. Spike: squared returns rose twice running across the market. It marks the onset, not the level.
transform: [log_return, demean, square]
detector:
  kind: symbols
  regimes: [calming, spike, steady]
  anchors: [falling, rising]
  forbidden: [[calming, spike], [spike, calming]]
refit: {warmup: 60, every: 12, window: 1200, delay: 0}
alerts:
  - {regime: spike, above: 0.8, for: 1, clear_below: 0.2, clear_for: 1, severity: critical}
