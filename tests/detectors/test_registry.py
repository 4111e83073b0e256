"""A kind of detector is added in one place, and no code outside its folder knows it."""

import ast
import csv
import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml
from jsonschema import Draft202012Validator

from monitor.detectors.kind import CONTRIBUTIONS
from monitor.detectors.registry import KINDS
from monitor.files.table import Table
from monitor.serve import figures
from monitor.settings.loading import load_service
from monitor.state.manifest import structure
from tests.detectors.toy import ToyKind
from tests.support.commands import ROOT
from tests.support.deployment import eventually
from tests.support.feeds import month, observations, part, write_csv

WIDE = np.arange(60) % 20 >= 16
PANEL = Table([month(t) for t in range(60)], ["a", "b", "c"], np.outer(np.where(WIDE, 5.0, 1.0), [-1, 0, 1]))
RULE = {"regime": "wide"}
TOY = {"input": {"topic": "t"}, "detector": {"kind": "toy"}, "refit": {"warmup": 25}, "alerts": [RULE]}
POOL = {"detector": {"kind": "consensus", "members": {"one": TOY, "two": TOY}}, "alerts": [RULE]}
REPLAY = "replay", "panel.csv", "--config", "toy.yaml", "--monitor"


@pytest.fixture
def toy(monkeypatch, run):
    """The toy, registered; a configuration that uses it; and a file for it."""
    monkeypatch.setitem(KINDS, "toy", ToyKind())
    write_csv(PANEL, Path("panel.csv"))
    Path("toy.yaml").write_text(yaml.safe_dump({"monitors": {"m": TOY, "pool": POOL}}))
    return load_service(Path("toy.yaml")).monitors["m"]


@pytest.mark.parametrize("name", ["m", "pool"])
def test_a_new_kind_is_replayed_alone_and_as_a_member(toy, run, name):
    result = run(*REPLAY, name)
    assert [update["regime"] == "wide" for update in result.events("update")] == WIDE[24:].tolist()
    fired = [alert for alert in result.events("alert") if alert["status"] == "firing"]
    assert [alert["time"][:10] for alert in fired] == [month(36), month(56)]
    assert fired[0]["summary"].endswith("the usual spread is 2, led by c.")


def test_its_keys_are_checked_and_give_saved_state_its_meaning(toy, run):
    assert "detector: unknown key 'tims': did you mean 'times'?" in run(*REPLAY, "m", "--set", "detector.tims=3").err
    assert structure(toy, "g")["detector.times"] == 2


def test_it_has_its_columns_in_a_spreadsheet(toy, run):
    rows = list(csv.DictReader(run(*REPLAY, "m", "--format", "csv").out.splitlines()))
    assert [float(row["range"]) for row in rows] == np.where(WIDE, 10, 2)[24:].tolist()


def test_it_has_its_baseline_words_and_figures_in_the_report(toy, run):
    write_csv(Table(PANEL.times, ["wide"], WIDE[:, None].astype(int)), Path("labels.csv"))
    result = run(*REPLAY, "m", "--labels", "labels.csv", "--scores", "scores.json", "--report", "report.html")
    assert result.code == 0, result.err
    scores, page = json.loads(Path("scores.json").read_text()), Path("report.html").read_text()
    assert (scores["baseline"], scores["measures"]["auroc"]["baseline"]["value"]) == ("the spread itself", 1)
    for words in "This is the toy detector. It compares the spread", "How far apart", "Usual spread":
        assert words in page


def test_a_daemon_carries_it_over_a_kill_into_the_metrics_and_the_status_page(toy, run, local):
    local.configure({"m": TOY | {"input": {"topic": local.topic, "period": "month"}}})
    local.create()
    for first, end in (0, 40), (40, 60):
        for earlier in local.instances:
            earlier.kill()
        local.send(observations(part(PANEL, first, end)))
        daemon = local.start()
        eventually(lambda: daemon.metric("regime_periods_closed") == [end])  # noqa: B023
    local.assert_publishes(run("replay", "panel.csv", "--config", local.config).out.splitlines())
    metrics, page = daemon.get("/metrics")[1], daemon.get("/")[1]
    assert "# HELP regime_toy_spread Highest value less lowest.\n" in metrics
    assert 'regime_toy_spread{monitor="m",panel="m"} 10.0\n' in metrics
    assert f"<dt>Spread<dd>{figures.number(10.0)}" in page


def test_it_is_in_the_schemas(toy, run):
    config, event = (Draft202012Validator(json.loads(run("schema", name).out)) for name in ("config", "event"))
    assert config.is_valid({"monitors": {"m": TOY}})
    assert not config.is_valid({"monitors": {"m": TOY | {"detector": {"kind": "toy", "m": 3}}}})
    update = run(*REPLAY, "m").events("update")[0]
    assert event.is_valid(update)
    assert not event.is_valid(update | {"spread": "wide"})


def test_the_registry_imports_no_numerical_code():
    """Reading a configuration imports it."""
    code = "import sys, monitor.detectors.registry as r; r.default_section(); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True, check=True).stdout
    assert "monitor.detectors.registry" in modules.split()
    assert not {"numpy", "numba", "pandas"} & set(modules.split())


def own_words():
    """The names of kinds, and of their fields and metrics. Those left out are everyday words, or shared."""
    words = {word for name, kind in KINDS.items() for word in (name, *kind.update_fields, *kind.gauges)}
    words |= {field for kind in KINDS.values() for field in kind.drivers.fields}
    return words - {"series", "group", "level", "members", "variance", *CONTRIBUTIONS.fields}


def knowledge(source):
    """Where source code imports a kind, chooses one, or spells one of its words."""
    folders = tuple(f"monitor.detectors.{name}." for name in KINDS)
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            paths = (".".join(filter(None, [getattr(node, "module", None), alias.name, " "])) for alias in node.names)
            found = any(path.startswith(folders) for path in paths)
        elif isinstance(node, ast.Compare | ast.Dict):
            found = re.search(rf"\bkind\W+(in \W*)?'({'|'.join(KINDS)})'", ast.unparse(node))
        else:
            found = isinstance(node, ast.Constant) and node.value in own_words()
        if found:
            yield ast.unparse(node)


@pytest.mark.parametrize(
    "source",
    [
        "from monitor.detectors.series.settings import Series",
        "from monitor.detectors import symbols",
        "import monitor.detectors.factor",
        "section.kind != 'series'",
        "keys = {'kind': 'series'}",
        "update.get('composition')",
    ],
)
def test_knowledge_of_a_kind_is_noticed(source):
    assert list(knowledge(source))


def test_no_code_outside_a_kinds_folder_knows_it():
    """But for the registry; `research`, which simulates particular papers' processes; and Avro's `symbols`."""
    package, found = ROOT / "monitor", {}
    exempt = [package / "research", *(package / "detectors" / name for name in (*KINDS, "registry.py"))]
    exempt.append(package / "records/formats/avro.py")
    for path in package.rglob("*.py"):
        if not any(path.is_relative_to(each) for each in exempt):
            found[path] = list(knowledge(path.read_text()))
    for path in package.rglob("*.html"):
        code = " ".join(re.findall(r"\{[{%].*?[%}]\}", path.read_text()))
        found[path] = sorted(own_words().intersection(re.findall(r"\w+", code)))
    assert {str(path.relative_to(ROOT)): lines for path, lines in found.items() if lines} == {}
