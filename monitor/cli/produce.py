from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli import options
from monitor.cli.check import load_checked
from monitor.cli.progress import stepping, working
from monitor.cli.reading import File, reads_file, tell_notes
from monitor.errors import UserError

if TYPE_CHECKING:
    from monitor.files.table import Table


class Format(StrEnum):
    JSON = "json"
    AVRO = "avro"
    PROTOBUF = "protobuf"
    JSON_SCHEMA = "json-schema"


@reads_file
def produce(
    file: File,
    topic: Annotated[str | None, typer.Option(help="The topic; it is created if absent.")] = None,
    bootstrap_servers: Annotated[str | None, typer.Option(help="The brokers; by default localhost:9092.")] = None,
    config: options.Config = None,
    monitor: options.MonitorName = None,
    overrides: options.Overrides = None,
    partitions: Annotated[int | None, typer.Option(min=1, help="For a new topic.")] = None,
    rows: Annotated[bool, typer.Option("--rows", help="A record for each row, not for each value.")] = False,
    panel: Annotated[
        str | None,
        typer.Option(
            help="Name this panel in each record, and key records by it. Of a file's several panels, send this one."
        ),
    ] = None,
    form: Annotated[
        Format | None,
        typer.Option("--format", help="All but json need a schema registry. By default the monitor's input.format."),
    ] = None,
    schema_registry: Annotated[str | None, typer.Option(metavar="URL", help="Where to register the schema.")] = None,
) -> None:
    """Publish a file to a topic: one observation a record, keyed by series.

    A file of releases goes release by release, each with its end marker, unless the monitor has input.releases off.

    \b
    Example:
      regime-monitor produce states.csv --topic macro.states --partitions 4
    """
    from monitor.backtest.replay import check_released
    from monitor.files.messages import as_observations, as_releases, as_rows, layout
    from monitor.files.panels import chosen_panels
    from monitor.files.table import all_notes
    from monitor.keys import validate
    from monitor.periods.settings import Input
    from monitor.records.settings import FROM_KEY, FROM_TIMESTAMP, Fields
    from monitor.settings.loading import load_monitor
    from monitor.settings.service import Kafka
    from monitor.stream.publish import prepare, sender
    from monitor.stream.registry import registry_of

    kafka, settings, described = Kafka(), None, bool(overrides)
    if config:
        service = load_checked(config)
        kafka, described = service.kafka, bool(described or monitor or not topic or len(service.monitors) == 1)
    if described:
        settings = load_monitor(None, config, monitor, overrides or ())[1]
        topic = topic or settings.input.topic
    if topic is None:
        raise UserError("name the topic with --topic, or give the daemon's configuration with --config")
    validate(Input, {"topic": topic}, "--topic")
    if bootstrap_servers:
        servers = validate(Kafka, {"bootstrap_servers": bootstrap_servers}, "--bootstrap-servers").bootstrap_servers
        kafka = kafka.model_copy(update={"bootstrap_servers": servers})
    if schema_registry:
        given = validate(Kafka, {"schema_registry": {"url": schema_registry}}, "--schema-registry").schema_registry
        kafka = kafka.model_copy(update={"schema_registry": given})
    form = form or Format(settings.input.format if settings and settings.input.format != "auto" else "json")
    registry = None if form == Format.JSON else registry_of(kafka)
    if form != Format.JSON and not registry:
        raise UserError(f"{form} needs a schema registry: give --schema-registry, or a --config that has one")
    with working("Reading"):
        tables = file.load(settings)
    tables = chosen_panels(tables, panel) if tables[0].panel else tables
    tell_notes(all_notes(tables))
    fields = settings.input.fields if settings else Fields()
    ticks = bool(settings and settings.input.cadence == "ticks")
    by_release = bool(settings.input.releases if settings else tables[0].log)
    if settings:
        check_released(tables, settings)
    if by_release and fields.released == FROM_TIMESTAMP:
        raise UserError("input.fields.released is $timestamp, which produce cannot set to a file's release times")
    total = sum(_records(table, by_release, rows) for table in tables)
    with options.kafka_errors_explained(), working("Sending", total) as step:
        shape = layout(bool(tables[0].panel or panel), fields, rows, by_release)
        convert = registry.writer(topic, form.removesuffix("-schema"), shape) if registry else bytes
        count = prepare(kafka, topic, partitions)
        with sender(kafka, topic, convert) as send:
            for table in tables:
                name = table.panel or panel
                if by_release and table.log:
                    for messages, marker in as_releases(table.log, name, fields, rows):
                        send(stepping(messages, step))
                        send.end_release(marker, None if fields.series == FROM_KEY else name, count)
                elif rows:
                    send(stepping(as_rows(table, name, fields), step))
                else:
                    send(stepping(as_observations(table, name, fields, ticks), step))
    options.tell(f"sent {send.sent} records to {topic} (partitions: {count})")


def _records(table: "Table", by_release: bool, rows: bool) -> int:
    """About how many there will be."""
    if by_release and (log := table.log):
        return len(set(zip(log.release.tolist(), log.time.tolist(), strict=True)) if rows else log.value)
    return len(table.times) if rows else int((table.values == table.values).sum())
