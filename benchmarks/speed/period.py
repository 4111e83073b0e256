"""One period through the whole engine, from a row's JSON to its events' JSON, beside a script of ordpy and hmmlearn."""

import itertools
import json
from collections import deque
from collections.abc import Callable, Iterator

import numpy as np
import ordpy  # type: ignore[import-untyped]
from hmmlearn.hmm import GaussianHMM  # type: ignore[import-untyped]

from benchmarks.speed import market
from benchmarks.speed.harness import Row, cores, race, require, timed_turns
from kernels.jit import Floats
from monitor.detectors.protocol import Model
from monitor.engine import Engine
from monitor.events import encode
from monitor.records.batch import Batch, Record

_WINDOW = 500

Step = Callable[[bytes], str]  # a record to its update


def _ours(model: Model) -> Step:
    engine = Engine("m", market.settings(), model=model)

    def step(payload: bytes) -> str:
        engine.accept(Batch.of(Record(payload)))
        return next(iter([encode(event) for event in engine.drain()]), "")

    return step


def _log_ratios(prices: Floats) -> Floats:
    """Of each period's falling and rising series to the others; `prices` is (periods, series)."""
    codes = ordpy.ordinal_sequence(prices.T, dx=3) @ np.array([9, 3, 1])
    tied = np.diff(prices.T) == 0
    falling, rising = (((codes == code) & ~tied[:, 1:] & ~tied[:, :-1]).sum(axis=0) for code in (21, 5))
    logs = np.log(np.maximum([falling, rising, prices.shape[1] - falling - rising], 0.5))
    return np.asarray((logs[:2] - logs[2]).T)


def _theirs(model: Model, keeps_ratios: bool, past: Floats) -> Step:
    """It goes over the whole window each period; or it keeps the window's log-ratios, and adds one."""
    saved, chain = model.dump(), GaussianHMM(len(model.regimes), "full", implementation="scaling")
    chain.startprob_, chain.transmat_, chain.means_, chain.covars_ = (
        np.array(saved[key]) for key in ("initial", "transition", "means", "covariances")
    )
    prices, ratios = deque(past, 3 if keeps_ratios else _WINDOW + 2), deque(_log_ratios(past), _WINDOW)

    def step(payload: bytes) -> str:
        prices.append(np.array(list(json.loads(payload)["values"].values())))
        new = _log_ratios(np.array(prices))
        ratios.append(new[-1])
        latest = chain.predict_proba(np.array(ratios) if keeps_ratios else new)[-1]
        return json.dumps({"probabilities": dict(zip(model.regimes, latest.tolist(), strict=True))})

    return step


def _fed(step: Step, payloads: Iterator[bytes]) -> Callable[[], str]:
    return lambda: step(next(payloads))


def measure() -> Iterator[Row]:
    table = market.prices(8000)
    model, payloads = market.fitted(table), [row.encode() for _, row in market.rows(table, 0, len(table.times))]
    past = table.values[: _WINDOW + 2]
    ours = _fed(_ours(model), iter(payloads))
    for _ in past:
        ours()
    peers = [_fed(_theirs(model, keeps, past), itertools.cycle(payloads[len(past) :])) for keeps in (False, True)]
    for _ in range(70):
        answers = [list(json.loads(step())["probabilities"].values()) for step in (ours, *peers)]
        require(np.allclose(answers[1:], answers[0], rtol=0, atol=1e-9), "a period's probabilities")
    with cores(1):
        mine, whole, kept = timed_turns(ours, *peers)
    work = f"One period through the whole engine, {market.SERIES} series"
    yield race(work, f"ordpy, then hmmlearn, on a {_WINDOW}-period window", mine, whole, 30)
    yield race("The same", "ordpy on the last period alone, hmmlearn on the window", mine, kept, 12)
