"""Simulated returns, and the factor presets cut down to suit them."""

import numpy as np

from monitor.offline.table import Table
from tests.support.feeds import month

_QUICK = {"transform": [], "refit": {"warmup": 100, "every": 40, "window": 200, "delay": 2}}
STRESS = {"preset": "market-stress", **_QUICK}
REGIMES = {"preset": "factor-regimes", **_QUICK}


def turbulent(periods):
    return np.arange(periods) % 90 >= 65


def returns(seed=0, periods=260, series=8):
    """One factor. In 25 periods of every 90, it is five times as wild and the noise twice."""
    rng, wild = np.random.default_rng(seed), turbulent(periods)[:, None]
    factor = rng.normal(size=(periods, 1)) * np.where(wild, 5, 1)
    values = factor * rng.uniform(0.5, 1.5, series) + rng.normal(size=(periods, series)) * np.where(wild, 1.4, 0.7)
    return Table([month(t) for t in range(periods)], [f"s{n:02}" for n in range(series)], values)
