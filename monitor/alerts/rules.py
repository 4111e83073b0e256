"""When a run of probabilities fires or resolves an alert."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from monitor.alerts.settings import Rule

RuleKey = tuple[str, str, int]  # regime, severity, and the place among the rules that share both


@dataclass(slots=True)
class _Watch:
    firing: bool = False
    run: int = 0  # consecutive periods that argue for the opposite status
    since: int = 0  # the first period of the run that fired
    held: bool = False  # it would be firing, but its budget has not paid


class Change(NamedTuple):
    key: RuleKey
    firing: bool
    since: int
    rule_removed: bool = False
    superseded: bool = False  # it resolves so that the rule can fire again in the same period


class Policy:
    """A rule keeps its state while its regime and severity stay the same, whatever happens to its thresholds."""

    def __init__(self, rules: Sequence[Rule]) -> None:
        self._rules: dict[RuleKey, Rule] = {}
        for rule in rules:
            place = sum(key[:2] == (rule.regime, rule.severity) for key in self._rules)
            self._rules[rule.regime, rule.severity, place] = rule
        self._watches = {key: _Watch() for key in self._rules}
        self.budgets = {key: rule.budget for key, rule in self._rules.items() if rule.budget}

    def step(
        self,
        time: int,
        probabilities: Mapping[str, float],
        anew: str | None = None,
        pay: Callable[[RuleKey], bool] = lambda _: True,
    ) -> list[Change]:
        """The rules that name `anew` have fresh news, so they fire even if they are firing already.

        An alert is held until `pay` agrees, which is asked in each period with the probability above the rule's level.
        """
        changes = []
        for key, watch in list(self._watches.items()):
            rule = self._rules.get(key)
            if rule is None:
                changes.append(Change(key, False, self._watches.pop(key).since, rule_removed=True))
                continue
            if watch.firing and rule.regime == anew:
                changes.append(Change(key, False, watch.since, superseded=True))
                watch.firing, watch.run = False, 0
            probability = probabilities.get(rule.regime, 0.0)  # `regimes: auto` may have found only one
            argues = probability < rule.clear_level if watch.firing else probability > rule.above
            watch.run = watch.run + 1 if argues else 0
            if watch.run == 1 and not watch.firing:
                watch.since = time
            if watch.run >= (rule.clear_for if watch.firing else rule.for_):
                if watch.firing and not watch.held:
                    changes.append(Change(key, False, watch.since))
                watch.firing, watch.held, watch.run = not watch.firing, not watch.firing, 0
            if watch.held and probability > rule.above and pay(key):
                watch.held = False
                changes.append(Change(key, True, watch.since))
        return changes

    def firing(self) -> dict[RuleKey, bool]:
        return {key: watch.firing and not watch.held for key, watch in self._watches.items()}

    def holds(self, key: RuleKey) -> bool:
        return self._watches[key].held

    def certainty(self, key: RuleKey) -> float:
        return (self._rules.get(key) or Rule(regime=key[0])).certainty

    def dump(self) -> list[dict[str, Any]]:
        return [
            {"rule": list(key), "firing": watch.firing, "run": watch.run, "since": watch.since, "held": watch.held}
            for key, watch in self._watches.items()
        ]

    def load(self, saved: list[dict[str, Any]]) -> None:
        for state in saved:
            watch = _Watch(state["firing"], state["run"], state["since"], state.get("held", False))
            regime, severity, place = state["rule"]
            if (watch.firing and not watch.held) or (regime, severity, place) in self._rules:
                self._watches[regime, severity, place] = watch  # a removed rule must still resolve
