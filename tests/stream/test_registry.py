"""`kafka.schema_registry`: waiting for it, signing in to it, and the manual's recipes."""

import json
import re
import sys

import numpy as np
import pytest
import yaml

from monitor.errors import UserError
from monitor.keys import validate
from monitor.records.framing import frame
from monitor.settings.loading import load_service
from monitor.settings.security import SchemaRegistry
from monitor.stream import registry as client
from monitor.stream.registry import Registry, RegistryError
from monitor.stream.web import basic
from tests.records.test_formats import PROTO, TICK, UNITS, debezium, in_avro, tick
from tests.support.authorities import certify
from tests.support.commands import ROOT
from tests.support.deployment import eventually
from tests.support.feeds import cycles, observations, part, replayed
from tests.support.registries import SmallRegistry
from tests.support.serialisers import avro_record, serialised

TABLE = cycles(periods=60)


@pytest.fixture
def registry():
    client._shared.cache_clear()
    with SmallRegistry() as running:
        yield running


def connect(url, **keys):
    return Registry(validate(SchemaRegistry, {"url": url, **keys}, "test"), 5)


def test_while_the_registry_is_away_the_unit_waits_and_says_so(local, registry):
    local.kafka["schema_registry"] = {"url": registry.url}
    local.configure()
    local.create()
    pieces = (0, 20, False), (20, 40, False), (40, 60, True)
    first, known, changed = (
        serialised(observations(part(TABLE, start, stop)), "avro", registry.url, local.topic, second)
        for start, stop, second in pieces
    )
    local.send(first)
    daemon = local.start()
    eventually(lambda: daemon.counted() == len(first))
    registry.__exit__()
    local.send(known)
    eventually(lambda: daemon.counted() == len(first + known))
    local.send(changed)
    eventually(lambda: "cannot reach the schema registry" in daemon.get("/-/ready")[1])
    assert (daemon.running(), daemon.get("/-/healthy")[0]) == (set(), 200)
    assert "cannot reach the schema registry" in daemon.get("/")[1]
    registry.answer = 401, {}
    registry.__enter__()
    eventually(lambda: "refused us (HTTP 401)" in daemon.get("/-/ready")[1])
    assert daemon.counted() == len(first + known)
    registry.answer = None
    local.assert_publishes(replayed(TABLE))
    eventually(daemon.running)
    assert local.lines("rejects") == []


@pytest.mark.parametrize(
    "answer",
    [
        (404, {"error_code": 404}),
        (404, "a proxy's page"),
        (403, {"error_code": 40403}),
        (429, {}),
        (500, {"error_code": 50001}),
        (302, {}),
        (200, "a login page"),
        (200, {"schema": "not Avro"}),
        (200, {"schema": "message {", "schemaType": "PROTOBUF"}),
        (200, {"schema": "<a/>", "schemaType": "XML"}),
        (200, {"schema": '"a"', "references": [{"name": "a", "subject": "a", "version": 1}]}),  # which has no end
    ],
)
def test_only_a_definite_answer_makes_a_schema_unknown(registry, answer):
    registry.answer, asking = answer, connect(registry.url)
    with pytest.raises(RegistryError, match=re.escape(registry.url)):
        asking.reader(1).make()
    registry.answer = None
    registry.add({"schema": json.dumps(TICK)})
    assert asking.reader(1).make()(b"\2a\2b\0") == b'{"series":"a","time":"b","value":null}'


def test_each_id_is_asked_for_once_and_an_unknown_one_again_later(registry, monkeypatch):
    registry.add({"schema": json.dumps(TICK)})
    asking = connect(registry.url + "/")
    assert [bool(asking.reader(number)) for number in (1, 2, 2**31) * 2] == [True, False, False] * 2
    assert registry.asked == ["/schemas/ids/1", "/schemas/ids/2"]
    monkeypatch.setattr(client, "_UNKNOWN_SECONDS", 0)
    assert not asking.reader(3)
    registry.add({"schema": '"int"'})
    registry.add({"schema": '"long"'})
    assert asking.reader(3)


def test_references_are_followed(registry):
    registry.add({"schemaType": "PROTOBUF", "schema": UNITS.text}, "shared/units")
    references = [{"name": "shared/units.proto", "subject": "shared/units", "version": 1}]
    number = registry.add({"schemaType": "PROTOBUF", "schema": PROTO.text, "references": references})
    convert = connect(registry.url).reader(number).make()
    assert json.loads(convert(tick(amount={"plain": 2})[5:]))["amount"] == {"plain": 2}


def test_a_password_and_tls(tmp_path):
    certify(tmp_path, "server")
    (password := tmp_path / "password").write_text("wrong horse\n")
    with SmallRegistry((tmp_path / "server.crt", tmp_path / "server.key")) as registry:
        registry.login = basic("desk", "right")
        with pytest.raises(RegistryError, match="CERTIFICATE_VERIFY_FAILED"):
            connect(registry.url).probe()
        asking = connect(
            registry.url, username="desk", password_file=password, tls={"ca_file": tmp_path / "server.crt"}
        )
        with pytest.raises(RegistryError, match=r"refused us \(HTTP 401\): check username and password") as refusal:
            asking.probe()
        assert "horse" not in str(refusal.value)
        password.write_text("right")
        assert asking.probe() == f"the schema registry at {registry.url} answers"


def test_check_names_a_missing_extra_unless_the_format_does_without_it(local, monkeypatch):
    monkeypatch.setitem(sys.modules, "grpc_tools", None)
    local.configure(input={"format": "avro"})
    with pytest.raises(UserError, match=r"input.format is avro: set kafka.schema_registry.url"):
        load_service(local.config)
    local.kafka["schema_registry"] = {"url": "http://127.0.0.1:1"}
    local.configure(input={"format": "avro"})
    client.check(load_service(local.config))
    local.configure()
    with pytest.raises(UserError, match=r"m.input.format is auto.* pip install 'regime-monitor\[protobuf\]'"):
        client.check(load_service(local.config))


def recipe(heading):
    manual = (ROOT / "docs/reference/formats.md").read_text().partition(f"### {heading}\n")[2]
    return yaml.safe_load(manual.partition("```yaml")[2].partition("```")[0])["input"]


def table_rows():
    """As Debezium has them, with days since 1970 for a DATE."""
    for key, payload in observations(TABLE):
        item = json.loads(payload)
        days = (np.datetime64(item["time"]) - np.datetime64("1970-01-01")).item().days
        yield key, {"symbol": item["series"], "day": days, "price": item["value"]}


def test_the_recipe_for_debezium_in_avro(local, registry):
    value = avro_record("db.prices.Value", symbol="string", day=debezium("int", "time.Date"), price=["null", "double"])
    envelope = avro_record("db.prices.Envelope", before=["null", value], after=["null", "Value"], op="string")
    registry.add({"schema": json.dumps(envelope)})
    local.kafka["schema_registry"] = {"url": registry.url}
    local.configure(input=recipe("Debezium"))
    local.create()
    changes = [(key, {"before": None, "after": row, "op": "c"}) for key, row in table_rows()]
    changes.insert(99, ("gone", {"before": changes[0][1]["after"], "after": None, "op": "d"}))
    local.send([(key, in_avro(envelope, change)) for key, change in changes] + [("odd", frame(7) + b"x")])
    local.start()
    local.assert_publishes(replayed(TABLE))
    deleted, unknown = local.awaited("rejects", 2)
    assert (deleted["code"], json.loads(deleted["payload"])["op"]) == ("missing_field", "d")
    assert (unknown["code"], unknown["source"]["offset"]) == ("unknown_schema", len(changes))


def test_the_recipe_for_connects_wrapper(local):
    local.configure(input=recipe("Kafka Connect's wrapper"))
    local.create()
    schema = {
        "type": "struct",
        "fields": [{"field": "day", "type": "int32", "name": "org.apache.kafka.connect.data.Date"}],
    }
    local.send([(key, json.dumps({"schema": schema, "payload": row}).encode()) for key, row in table_rows()])
    local.start()
    local.assert_publishes(replayed(TABLE))
