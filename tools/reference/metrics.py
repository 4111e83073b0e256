"""The metrics, in the words of their help. The tests hold the page's labels to a scrape."""

from monitor.serve.metrics import described
from monitor.serve.server import RELOAD_GAUGE
from tools.reference.tables import Block, Table, code


def blocks() -> dict[str, Block]:
    metrics = described() | {RELOAD_GAUGE[0]: ("gauge", RELOAD_GAUGE[1])}
    rows: list[list[str | None]] = [
        [code([name + "_total" * (kind == "counter")]), None, "A summary. " * (kind == "summary") + text]
        for name, (kind, text) in metrics.items()
    ]
    return {"metrics": Table(["Metric", "Labels", "Meaning"], rows)}
