# Prices, usually daily. Stress: the common factor's predicted variance is in its highest regime.
transform: [log_return, {scale: 100}]
detector:
  kind: factor
  switching: volatility
  regimes: 3  # calm, elevated, stress
  outliers: 10
  min_noise: 0.25  # so that a few near-twins, such as pegged currencies, cannot become the factor
  min_delta: 0.8  # volatility must last, or one wild day would be stress
refit: {warmup: 250, every: 250, window: 10000, delay: 0}
alerts:
  - {regime: stress, above: 0.9, for: 1, clear_below: 0.1, clear_for: 5, severity: critical}
