# One quarterly series of levels, such as real GDP. Growth is in percent a year.
transform: [log_return, {scale: 400}]
detector:
  kind: series
  regimes: 2
  labels: [contraction, expansion, boom]
  outliers: 6  # or one quarter like 2020Q2 would be the whole of contraction from then on
refit: {warmup: 60, every: 4, window: 1200, delay: 0}
alerts:
  - {regime: contraction, above: 0.8, for: 1, clear_below: 0.2, clear_for: 1, severity: critical}
