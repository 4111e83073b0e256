"""The dashboard's queries, put to a real Prometheus that scrapes a board with everything on it."""

import json
import re
import time
from contextlib import ExitStack
from functools import partial

from monitor.serve.server import serve
from tests.deploy.alerting import Alerting
from tests.support.boards import busy
from tests.support.deployment import eventually
from tools import dashboard

BOARD = json.loads(dashboard.FILE.read_text())
QUERIES = {panel["title"]: [each["expr"] for each in panel.get("targets", ())] for panel in BOARD["panels"]}


def test_the_committed_dashboard_is_current():
    assert dashboard.FILE.read_text() == dashboard.build(), "run python -m tools.dashboard"


def test_every_query_has_data_and_the_first_row_says_what_the_status_page_does(tmp_path):
    board, chosen = busy(), {"__rate_interval": "1m"}

    def filled(query):
        return re.sub(r"\$(\w+)", lambda name: chosen[name[1]], query)

    def has_data(query):
        found = alerting.ask("query_range", query=filled(query), start=time.time() - 60, end=time.time(), step=1)
        return any(value != "NaN" for series in found["result"] for _, value in series["values"])

    def numbers():
        titles = "Alerts firing", "Monitors blind", "Held", "Stale feeds"
        return [each["value"][1] for title in titles for each in alerting.query(filled(QUERIES[title][0]))]

    def lines(title, *labels):
        return {tuple(map(each["metric"].get, labels)) for each in alerting.query(filled(QUERIES[title][0]))}

    with Alerting() as alerting, ExitStack() as instance:
        alerting.start(tmp_path, [instance.enter_context(serve("127.0.0.1:0", board)).removeprefix("http://")])
        eventually(lambda: alerting.query("regime_kafka_up"))
        for variable in BOARD["templating"]["list"][1:]:
            series, label = re.fullmatch(r"label_values\((.*), (\w+)\)", filled(variable["query"])).groups()
            chosen[variable["name"]] = "|".join(alerting.ask(f"label/{label}/values", **{"match[]": series}))
        assert chosen["monitor"].split("|") == sorted(board.monitors)
        for queries in QUERIES.values():
            for query in queries:  # a rate needs two scrapes
                eventually(partial(has_data, query))

        assert numbers() == ["3", "2", "1", "1"]
        firing = {("alarmed", "recession"), ("joint", "recession"), ("desk", "shock")}
        assert lines("What is firing", "panel", "regime") == firing
        why = partial(lines, "Why they are blind", "monitor", "reason")
        assert why() == {("cycle", "feed stale"), ("cycle", "no model"), ("broken", "halted")}
        board.kafka_problem = "no broker"
        eventually(lambda: ("desk", "cut off from Kafka") in why())
        instance.close()
        eventually(lambda: why() == {(monitor, "no instance runs it") for monitor in board.monitors})
        assert numbers() == [str(len(board.monitors))]  # and no count reads 0
