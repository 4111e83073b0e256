"""What the report and the status page share: templates that escape all text, and the regimes' colours."""

from collections.abc import Sequence
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined

_ALARMING, _BENIGN = "#c8442f", "#2f74b5"
_MEANINGS = {
    **dict.fromkeys(("recession", "contraction", "spike", "stress", "down", "high", "shift"), _ALARMING),
    **dict.fromkeys(("expansion", "calm", "calming", "up", "low", "steady"), _BENIGN),
}
_OTHERS = ("#d99a1e", "#2a9285", "#8560b0", "#6b7683", "#c26599", "#7a9a2e", "#8c5a3c", "#3fb0d0", "#454a8f", "#a8a06a")


@cache
def _templates() -> Environment:
    loader = PackageLoader(__name__)
    return Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)


def render(template: str, **values: object) -> str:
    return _templates().get_template(template).render(values)


def colours(regimes: Sequence[str]) -> dict[str, str]:
    """A distinct colour for each regime: red and blue for the presets' bad and good ones."""
    taken = {_MEANINGS[name]: name for name in reversed(regimes) if name in _MEANINGS}
    known = {name: colour for colour, name in taken.items()}
    spare = iter(colour for colour in (*_OTHERS, _BENIGN, _ALARMING) if colour not in taken)
    return {name: known.get(name) or next(spare) for name in regimes}
