"""The evidence of each rule that has a budget, and the payment for an alert."""

import json
import math
from collections.abc import Callable, Mapping
from typing import Any

from monitor.alerts.budget.accounts import Accounts
from monitor.alerts.rules import Policy, RuleKey
from monitor.detectors.gauge import Gauge

_LEARNING = 20  # periods before which a budget knows too little to hold anything back
PRICE = 1.0  # of an alert

Gauges = Mapping[str, Gauge]  # by the member of an ensemble; otherwise one


class Purse:
    def __init__(self) -> None:
        self._accounts: dict[RuleKey, dict[str, Accounts]] = {}
        self._paid: set[RuleKey] = set()  # in this period
        self._evidence: dict[RuleKey, float | None] = {}  # in this period, before any payment

    def bet(self, policy: Policy, gauges: Callable[[str], Gauges]) -> None:
        """Begin a period. Under the null, allowances of 1 / 2B a period pay for at most one alert in 2B."""
        if policy.budgets.keys() != self._accounts.keys():
            self._follow(policy)
        self._evidence, self._paid = {}, set()
        for key, budget in policy.budgets.items():
            own, sources = self._accounts[key], gauges(key[0])
            for source, gauge in sources.items():
                if math.isfinite(gauge.value):
                    own.setdefault(source, Accounts()).bet(gauge, PRICE / (2 * budget * len(sources)))
            learnt = any(each.forecasts.ready and each.forecasts.count >= _LEARNING for each in own.values())
            self._evidence[key] = sum(float(own[source].wealth.sum()) for source in sorted(own)) if learnt else None

    def _follow(self, policy: Policy) -> None:
        """A budget that has moved to another rule of its regime, as by a new severity, keeps what it has learnt."""
        budgets, known = policy.budgets, self._accounts
        left = sorted(known.keys() - budgets.keys())
        for key in budgets:
            if key not in known and (old := next((each for each in left if each[0] == key[0]), None)):
                known[key] = known[old]
                left.remove(old)
        self._accounts = {key: known.get(key, {}) for key in budgets}

    def pay(self, key: RuleKey) -> bool:
        """Whether the rule may alert. If so, its accounts pay in proportion."""
        if (evidence := self._evidence.get(key)) is None:
            return True
        if evidence >= PRICE:
            self._paid.add(key)
            for each in self._accounts[key].values():
                each.wealth = each.wealth * (1 - PRICE / evidence)
        return evidence >= PRICE

    def learn(self) -> None:
        """End a period."""
        for key, own in self._accounts.items():
            for each in own.values():
                each.learn(alerted=key in self._paid)

    def report(self, policy: Policy) -> dict[str, Any]:
        """The field of an update."""
        if not self._evidence:
            return {}
        budgets = [
            {"regime": key[0], "severity": key[1], "evidence": evidence, "held": policy.holds(key)}
            for key, evidence in self._evidence.items()
        ]
        return {"budgets": budgets}

    def dump(self) -> dict[str, Any]:
        budgets = {
            json.dumps(key): {source: each.dump() for source, each in own.items()}
            for key, own in self._accounts.items()
        }
        return {"budgets": budgets} if budgets else {}

    def load(self, saved: dict[str, Any]) -> None:
        for key, own in saved.get("budgets", {}).items():
            regime, severity, place = json.loads(key)
            self._accounts[regime, severity, place] = {source: Accounts.load(each) for source, each in own.items()}
