"""One recommendation from the clusters and the likelihood. docs/methods/selection.md gives the reasons."""

import math
from typing import NamedTuple

import numpy as np

from kernels.jit import Floats
from monitor.detectors.limits import MOST_STATES, state_count
from monitor.detectors.protocol import DegenerateError
from monitor.detectors.shared.autoregression.chain import stationary
from monitor.detectors.shared.autoregression.inference import Data, Run, run_filter
from monitor.detectors.shared.autoregression.likelihood import Likelihood, Shape
from monitor.detectors.shared.autoregression.search import Effort, Fit, best_fit
from monitor.detectors.shared.counting import clusters
from monitor.detectors.shared.rehearsal import toy_changes

MOST_TRIED = 5  # regimes, unless more are asked for
_LEAST_PERIODS = 20
_MOST_ITERATIONS = 100  # a model with too many regimes creeps on for hundreds more, to no effect on the choice
LEAST_PERSISTENCE = 0.15
_CLEAR_SILHOUETTE, _LEAST_SHARE = 0.75, 0.05
_PANEL = ("mpc", "asw", "aswf", "xb")  # PC and PE lean toward 2, so they have no vote


class Candidate(NamedTuple):
    shape: Shape
    fit: Fit
    data: Data
    run: Run
    parameters: int

    @property
    def persistence(self) -> float:
        """Of the least lasting regime: 0 if it is no likelier after itself than at any time, and 1 if it never ends."""
        transition = self.fit.parameters.average_transition()
        shares = stationary(transition)[0]
        return float(((transition.diagonal() - shares) / (1 - shares)).min()) if len(shares) > 1 else 1.0


class Question(NamedTuple):
    """What a detector's count of regimes is chosen from."""

    y: Floats  # (T, d)
    shape: Shape  # gives all but the count
    effort: Effort


class Recommendation(NamedTuple):
    regimes: int
    order: int
    reason: str
    candidates: list[Candidate]
    common: Floats  # (T,) 1 in the periods on which every candidate is scored
    partitions: dict[int, clusters.Partition]
    choices: dict[str, int]  # each validity index's count


def criterion(candidate: Candidate, common: Floats, penalty: float | None = None) -> float:
    """BIC; or, with a penalty of 2, AIC."""
    penalty = penalty or math.log(common.sum())
    return float(-2 * (candidate.run.logliks() * common).sum() + penalty * candidate.parameters)


def complete(y: Floats) -> Floats:
    """The periods in which every series has a value, standardised."""
    rows: Floats = y[np.isfinite(y).all(axis=1)]
    if len(rows) < _LEAST_PERIODS or not rows.std(axis=0).all():
        raise DegenerateError(f"a choice needs {_LEAST_PERIODS} periods in which all series have values that vary")
    return np.asarray((rows - rows.mean(axis=0)) / rows.std(axis=0))


def candidates(
    y: Floats, shape: Shape, effort: Effort, most: int, least: int, common: Floats
) -> tuple[list[Candidate], list[DegenerateError]]:
    """One regime upward: to `least`, and on toward `most` while BIC falls. Also why any could not be fitted."""
    found, failures = list[Candidate](), list[DegenerateError]()
    data, effort = Data(y, shape.order), effort._replace(iterations=min(effort.iterations, _MOST_ITERATIONS))
    for count in range(1, most + 1):
        rising = len(found) > 1 and criterion(found[-1], common) > min(criterion(each, common) for each in found)
        if (count > least and rising) or state_count(count, shape.order, shape.cap) > MOST_STATES:
            break
        try:
            fit = best_fit(y, tried := shape._replace(regimes=count), effort)
        except DegenerateError as error:
            failures.append(error)
            continue
        found.append(Candidate(tried, fit, data, run_filter(data, fit.parameters), len(Likelihood(data, tried).lowest)))
    return found, failures


def recommend(y: Floats, shape: Shape, effort: Effort, most: int = MOST_TRIED, least: int = 3) -> Recommendation:
    """`shape` gives all but the count. One more lag is tried too, since missing lags pass for extra regimes."""
    partitions, shapes = clusters.partitions(complete(y)), (shape, shape._replace(order=shape.order + 1))
    fewer, more = (Data(y, each.order).counts for each in shapes)
    weights = ((fewer == more).all(axis=1) & more.any(axis=1)).astype(np.float64)
    if weights.sum() < 2:
        raise DegenerateError("too few periods have values in the periods before them too")
    (plain, failures), (lagged, _) = (candidates(y, tried, effort, most, least, weights) for tried in shapes)
    fitted, choices = plain + lagged, clusters.choices(partitions)
    lasting = sorted((c for c in fitted if c.persistence >= LEAST_PERSISTENCE), key=lambda c: criterion(c, weights))
    own = [candidate for candidate in lasting if candidate.shape.order == shape.order]
    if not own:  # so not even one regime, which always lasts, could be fitted
        raise failures[0] if failures else DegenerateError("no model of this order is small enough")
    votes = {count for index, count in choices.items() if index in _PANEL}
    agreed, best = votes.pop() if len(votes) == 1 else None, lasting[0].shape
    if agreed == own[0].shape.regimes:
        order = best.order if best.regimes == agreed else shape.order
        verdict = (
            agreed,
            order,
            f"MPC, ASW, ASWF and XB all find {agreed} clusters, and BIC at order {shape.order} agrees",
        )
    elif best.regimes == 1 and agreed and agreed <= most and _stand_apart(partitions[agreed]):
        verdict = agreed, shape.order, f"the values fall into {agreed} clear clusters, though not for long at a time"
    else:
        lag = f", once {best.order} lags are allowed" if best.order > 1 else ", once a lag is allowed"
        choice = f"{best.regimes} regimes" if best.regimes > 1 else "no switching"
        reason = f"of the models whose regimes last, BIC is lowest with {choice}{lag * (best.order > shape.order)}"
        verdict = best.regimes, best.order, reason
    return Recommendation(*verdict, fitted, weights, partitions, choices)


def _stand_apart(partition: clusters.Partition) -> bool:
    shares = np.bincount(partition.labels) / len(partition.labels)
    return bool(partition.indices[clusters.INDICES.index("asw")] > _CLEAR_SILHOUETTE and shares.min() >= _LEAST_SHARE)


def rehearse_recommending() -> None:
    """Compile the kernels that `recommend` needs."""
    for dimensions in 1, 2:
        clusters.partitions(toy_changes(dimensions))
    y = toy_changes(1)
    candidates(y, Shape(2), Effort(starts=1, iterations=2), 2, 2, np.ones(len(y)))
