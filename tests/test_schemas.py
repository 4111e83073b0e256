"""The schemas are held to the code that really reads configurations and records, and writes events."""

import json
import re

import pytest
import yaml
from jsonschema import Draft202012Validator

from monitor.backtest.replay import feed
from monitor.engine import Engine
from monitor.errors import UserError
from monitor.records.batch import Batch, Record
from monitor.records.decoding import Decoder
from monitor.schemas import NAMES, schema_text
from monitor.settings.loading import load_service, read_preset
from tests.support.commands import ROOT, cli
from tests.support.consensus import consensus
from tests.support.feeds import cycles, replayed, settings
from tests.support.markets import REGIMES, SERIES_OPTIONS, STRESS, returns
from tests.support.releases import log_events, ragged_log

SCHEMAS = {name: json.loads(schema_text(name)) for name in NAMES}
CONFIG, RECORD = Draft202012Validator(SCHEMAS["config"]), Draft202012Validator(SCHEMAS["record"])


@pytest.mark.parametrize("name", NAMES)
def test_the_schema_is_valid(name):
    Draft202012Validator.check_schema(SCHEMAS[name])


def test_the_command_prints_the_schema():
    assert json.loads(cli("schema", "record").stdout) == SCHEMAS["record"]


def test_every_shipped_configuration_and_preset_fits():
    presets = list((ROOT / "config/presets").glob("*.yaml"))
    for path in presets:
        CONFIG.validate({"monitors": {"whole": read_preset(path.stem), "named": {"preset": path.stem}}})
    texts = [path.read_text() for folder in ("config", "deploy") for path in (ROOT / folder).rglob("*.y*ml")]
    texts += [
        text for page in ROOT.glob("docs/**/*.md") for text in re.findall(r"(?s)```yaml\n(.*?)```", page.read_text())
    ]
    configurations = [text for text in texts if re.search(r"(?m)^monitors:", text)]
    for text in configurations:
        CONFIG.validate(yaml.safe_load(text))
    assert len(presets) >= 7
    assert len(configurations) >= 2


WRITTEN = {
    "monitors.m: {preset: market-stress, detector: {factors: 2, min_noise: 1e-4}, refit: {every: never}}": True,
    "monitors.m: {preset: growth-cycle, detector: {order: 2}, forecast: 4, diagnostics: true}": True,
    "monitors.m: {preset: business-cycle, detector: {regimes: auto}, diagnostics: false}": True,
    "monitors.m: {preset: '${PRESET}', detector: {factors: '${COUNT}'}}": True,
    "monitors.m: {detector: {m: 4, zeros: lrEM, covariance: per_regime}, transform: diff}": True,
    "monitors.m: {detector: {kind: series, regimes: [a, b]}, transform: {scale: 400}, preset: null}": True,
    "monitors.m: {preset: business-cycle, alerts: [{regime: recession, for: '${COUNT:-2}', severity: 1}]}": True,
    "monitors.m.input: {topic: 'in.${COUNT}', grace: 5m, idle: 90, settle: '${COUNT}s'}": True,
    "monitors.m.input: {topic: 2024, exclude: US, invert: [7203], period: 5m}": True,
    "kafka: {bootstrap_servers: 'a:1,b:2', tls: true, session_timeout: 6s}": True,
    "kafka: {tls: null, sasl: {mechanism: '${HOW:-PLAIN}', username: me, password: 1234}}": True,
    "kafka: {sasl: {mechanism: OAUTHBEARER, token_url: 'https://a/t', client_id: me, client_secret: s}}": True,
    "kafka: {sasl: {mechanism: GSSAPI}, client: {client_rack: a}, schema_registry: {url: 'http://a'}}": True,
    "kafka: {sasl: {mechanism: GSSAPI, region: a}}": False,
    "kafka: {client: {acks: 1}}": False,
    "kafka: {tls: {check_hostname: '${CHECK:-false}'}}": True,
    "monitors.m: {detector: {kind: consensus, members: {a: {}, b: {detector: {m: 4}}}, weights: {a: 2}}}": True,
    "log: {format: json, level: warning}": True,
    "monitors.m: {detector: {kind: consensus, members: {a: {}, b: {detector: {n: 4}}}}}": False,
    "monitor: {}": False,
    "monitors: {}": False,
    "log: {format: xml}": False,
    "kafka: {tls: {ca: x}}": False,
    "kafka: {sasl: {mechanism: PLAIN}}": False,
    "kafka: {session_timeout: 1000}": False,
    "monitors.m: {preset: business-cycles}": False,
    "monitors.m: {detector: {factors: 2}}": False,
    "monitors.m: {detector: {kind: series, factors: 2}}": False,
    "monitors.m: {detector: {kind: magic}}": False,
    "monitors.m: {preset: business-cycle, detector: {factors: 2}}": False,
    "monitors.m: {preset: business-cycle, detector: {kind: factor}}": False,
    "monitors.m: {preset: '${PRESET}', detector: {factor: 2}}": False,
    "monitors.m: {transform: [log]}": False,
    "monitors.m: {alerts: [{regime: falling, above: 80}]}": False,
    "monitors.m: {alerts: [{regime: falling, for_: 2}]}": False,
    "monitors.m: {refit: {warm_up: 50}}": False,
    "monitors.m.input: {topic: in, grace: soon}": False,
    "monitors.m.input: {topic: in, grace: -1}": False,
    "monitors.m.input: {topic: a b}": False,
}


@pytest.mark.parametrize(("line", "valid"), WRITTEN.items())
def test_the_config_schema_agrees_with_the_loader(line, valid, tmp_path, monkeypatch):
    monkeypatch.setenv("PRESET", "market-stress")
    monkeypatch.setenv("COUNT", "2")
    ((key, value),) = yaml.safe_load(line).items()
    monitor = {"input": {"topic": "in"}} | {"monitors.m": value, "monitors.m.input": {"input": value}}.get(key, {})
    document = {"monitors": {"m": monitor}} | ({} if "." in key else {key: value})
    (tmp_path / "c.yaml").write_text(json.dumps(document))
    try:
        loaded = bool(load_service(tmp_path / "c.yaml"))
    except UserError:
        loaded = False
    assert (CONFIG.is_valid(document), loaded) == (valid, valid)


def test_the_record_schema_agrees_with_the_decoder():
    observation, row = {"series": "NY", "time": "2008-10", "value": 1.5}, {"time": "2008Q4", "values": {"NY": 1}}
    values = [None, 3, "", ".", "NA", "n/a", "NaN", "null", " -1.5e3 ", "1,5", "inf", True, [1]]
    records = [
        *(observation | {"value": value} for value in values),
        *(row | {"values": {"NY": value}} for value in values),
        *(observation | {"time": time} for time in ("2008", "2008-10-01T12:00:00+02:00", 1.2e9, "May", None, True)),
        *(observation | {"series": name} for name in (7203, "", "x" * 256, "x" * 257, None, 1.5)),
        *(row | {"partial": flag} for flag in (True, False, None, "yes")),
        *({key: whole[key] for key in whole if key != gone} for whole in (observation, row) for gone in whole),
        *(observation | {"note": 1}, row | {"values": [1]}, [observation, row], [], [[row]], 5),
    ]
    decoder = Decoder("m", settings().input.dialect(), settings().selection())
    for record in records:
        _, faults = decoder.decode(Batch.of(Record(json.dumps(record).encode())))
        assert RECORD.is_valid(record) == (not faults), record


def test_real_events_have_the_fields_of_the_event_schema_and_no_others():
    lines = replayed(cycles()) + replayed(returns(periods=180), **STRESS) + replayed(returns(periods=180), **REGIMES)
    for make, keys in (SERIES_OPTIONS[name] for name in ("switching mean", "auto", "moving level")):
        lines += replayed(make(periods=100), **keys)
    flat = cycles(periods=40)
    flat.values[:] = 1
    lines += replayed(flat) + replayed(cycles(), preset="recession") + log_events(ragged_log())
    engine = Engine("m", settings(input={"fields": {"panel": "panel"}}))
    for payload in (None, b"{", b'{"panel": "p", "series": "a", "time": "2020-01-01T00:00:00.5Z", "value": "x"}'):
        engine.accept(Batch.of(Record(payload)))
    events = [*map(json.loads, lines), *engine.drain(), *feed(Engine("m", consensus()), cycles(), consensus())]

    # The published schema lets a later release add fields. This copy does not.
    closed = {name: part | {"additionalProperties": False} for name, part in SCHEMAS["event"]["$defs"].items()}
    validator = Draft202012Validator(SCHEMAS["event"] | {"$defs": closed})
    shapes = {re.sub(r'"[0-9a-f]{16,}"|[-+.0-9e]+', "", json.dumps(event)): event for event in events}
    for event in shapes.values():
        validator.validate(event)
    for name in ("Update", "Model", "Alert", "Reject"):
        seen = {key for event in events if event["type"] == name.lower() for key in event}
        assert seen == set(closed[name]["properties"]) - {"set_aside"}  # which tests/transforms checks
    assert {event["outcome"] for event in events if event["type"] == "model"} > {"accepted"}
    assert not validator.is_valid(events[0] | {"type": "alert"})
