"""Prometheus's text format. prometheus-client's own writer escapes every label of every sample anew, which is slow."""

from functools import lru_cache

from prometheus_client.utils import floatToGoString

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"
_ESCAPES = str.maketrans({"\\": r"\\", "\n": r"\n", '"': r"\""})


@lru_cache(maxsize=2**16)
def _label_set(*pairs: tuple[str, str]) -> str:
    text = ",".join(f'{name}="{value.translate(_ESCAPES)}"' for name, value in sorted(pairs))
    return text and f"{{{text}}}"


def sample_line(name: str, common: dict[str, str], own: dict[str, str], value: float) -> str:
    return f"{name}{_label_set(*common.items(), *own.items())} {floatToGoString(value)}\n"  # type: ignore[no-untyped-call]


def heading(name: str, kind: str, meaning: str) -> str:
    name += "_total" * (kind == "counter")
    return f"# HELP {name} {meaning}\n# TYPE {name} {kind}\n"
