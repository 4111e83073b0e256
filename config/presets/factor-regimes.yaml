# Prices. Means, loadings, noise and GQARCH dynamics all switch. It describes a market; for paging, use market-stress.
transform: [log_return, {scale: 100}]
detector:
  kind: factor
  regimes: 2  # low, high
  outliers: 20
refit: {warmup: 250, every: 250, window: 2000, delay: 0}
alerts:
  - {regime: high, above: 0.9, for: 3, clear_below: 0.1, clear_for: 5, severity: warning}
