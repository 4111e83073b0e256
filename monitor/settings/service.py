"""The daemon's configuration: Kafka, HTTP, the log and the monitors."""

import hashlib
from typing import Annotated, Literal, Self

from pydantic import Field, PositiveInt, field_validator, model_validator

from monitor.errors import quoted
from monitor.keys import Duration, KafkaName, Name, Names, Section
from monitor.settings.client import Client
from monitor.settings.monitor import Monitor
from monitor.settings.security import Auth, IamLogin, OptionalTls, Sasl, SchemaRegistry, ServerTls, Tls

STALL_SECONDS = 90.0  # at the least, since the timeouts do not bound our own work


def host_and_port(address: str) -> tuple[str, int]:
    host, colon, port = address.rpartition(":")
    if not (colon and port.isdecimal() and int(port) < 2**16):
        raise ValueError(f"{quoted(address)} is not an address: write HOST:PORT, as in 127.0.0.1:9810")
    return host.strip("[]"), int(port)


class Kafka(Section):
    bootstrap_servers: Annotated[Names, Field(min_length=1)] = ("localhost:9092",)
    group: Name = "regime-monitor"
    topic_prefix: KafkaName = "regime"
    replication_factor: PositiveInt | None = None  # of the topics we create; by default the broker's
    session_timeout: Annotated[Duration, Field(ge=1, le=240)] = 10.0
    connect_timeout: Annotated[Duration, Field(ge=1, le=300)] = 5.0
    request_timeout: Annotated[Duration, Field(ge=1, le=300)] = 30.0
    transaction_timeout: Annotated[Duration, Field(ge=1, le=3600)] = 30.0
    tls: OptionalTls = None
    sasl: Sasl | None = None
    client: Client = Client()
    schema_registry: SchemaRegistry | None = None

    @field_validator("bootstrap_servers")
    @classmethod
    def _split_servers(cls, entries: tuple[str, ...]) -> tuple[str, ...]:
        servers = tuple(server.strip() for entry in entries for server in entry.split(","))
        for server in servers:
            host_and_port(server)
        return servers

    @model_validator(mode="after")
    def _check_client(self) -> Self:
        self.client.check_waits(self.request_timeout)
        return self

    def encryption(self) -> Tls | None:
        """MSK takes IAM only over TLS."""
        return self.tls or (Tls() if isinstance(self.sasl, IamLogin) else None)

    def stall_seconds(self) -> float:
        """Longer than Kafka may hold up one turn of a loop: a few questions, a topic's metadata and a commit."""
        return max(6 * self.connect_timeout + self.request_timeout + self.transaction_timeout, STALL_SECONDS)

    def topic(self, kind: str) -> str:
        return f"{self.topic_prefix}.{kind}"

    def spread_topic(self, monitor: str) -> str:
        """By a hash, for a monitor's name may have any characters."""
        return self.topic(f"spread.{hashlib.blake2b(monitor.encode(), digest_size=8).hexdigest()}")

    def own_topics(self) -> dict[str, str]:
        return {kind: self.topic(kind) for kind in ("updates", "alerts", "rejects", "state")}


class Http(Section):
    listen: str = "127.0.0.1:9810"
    tls: ServerTls | None = None
    auth: Auth | None = None

    @field_validator("tls", "auth", mode="before")
    @classmethod
    def _read_switch(cls, section: object) -> object:
        """A section whose keys were all commented out must not leave the server open."""
        return {} if section is None else None if section is False else section

    def url(self) -> str:
        return f"{'https' if self.tls else 'http'}://{self.listen}"

    @field_validator("listen")
    @classmethod
    def _check_address(cls, address: str) -> str:
        host_and_port(address)
        return address


class Log(Section):
    format: Literal["text", "json"] = "text"
    level: Literal["debug", "info", "warning", "error"] = "info"


class Service(Section):
    kafka: Kafka = Kafka()
    http: Http = Http()
    log: Log = Log()
    monitors: Annotated[dict[Name, Monitor], Field(min_length=1)]

    @model_validator(mode="after")
    def _check_topics(self) -> Self:
        for name, monitor in self.monitors.items():
            if monitor.input.topic is None:
                raise ValueError(f"monitors.{name}.input.topic is missing: name the topic to read")
            if monitor.input.topic in self.kafka.own_topics().values():
                raise ValueError(f"monitors.{name}.input.topic is one of the daemon's outputs: choose another")
            if monitor.input.format in ("avro", "protobuf") and not self.kafka.schema_registry:
                raise ValueError(
                    f"monitors.{name}.input.format is {monitor.input.format}: set kafka.schema_registry.url"
                )
        return self
