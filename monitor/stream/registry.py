"""A client for Confluent's Schema Registry, and those with its API. docs/reference/formats.md gives the rules."""

import json
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any
from urllib.parse import quote

from monitor.errors import UserError, printable, quoted
from monitor.records import formats
from monitor.records.batch import Batch
from monitor.records.formats import Convert, Layout, Schema
from monitor.records.framing import Reader, Unframer, frame
from monitor.settings.security import SchemaRegistry
from monitor.settings.service import Kafka, Service
from monitor.stream import web
from monitor.stream.log import UnavailableError
from monitor.tls import client_context

_KEY = "kafka.schema_registry"
_NO_SUCH_SCHEMA = 40403  # any other 404 may come from a wrong path, or from a proxy
_UNKNOWN_SECONDS = 10.0  # before an unknown id is asked for again
_MEDIA = "application/vnd.schemaregistry.v1+json"


class RegistryError(UnavailableError):
    """A schema cannot be had now. The records that need it must wait."""


class Registry:
    """For all threads. A schema never changes, so each is fetched once."""

    def __init__(self, settings: SchemaRegistry, seconds: float) -> None:
        self._settings, self._seconds, self._url = settings, seconds, settings.url.rstrip("/")
        self._readers: dict[int, Reader] = {}
        self._unknown: dict[int, float] = {}  # until when
        self._lock = threading.Lock()

    def reader(self, schema_id: int) -> Reader | None:
        if known := self._readers.get(schema_id):
            return known
        return self._fetch(schema_id) if time.monotonic() >= self._unknown.get(schema_id, 0) else None

    def probe(self) -> str:
        """A line for `check`. Raises if the registry is away or refuses us."""
        if (status := self._ask("/schemas/types").status) != 200:
            return f"warning: {self._url} does not answer as a schema registry (HTTP {status}): check {_KEY}.url"
        return f"the schema registry at {self._url} answers"

    def writer(self, topic: str, name: str, layout: Layout) -> Convert:
        """Register a schema for a topic's values, and return what frames JSON records in it."""
        text, convert = formats.load(name, f"--format {name}").writer(layout)
        subject, body = f"{topic}-value", {"schemaType": name.upper(), "schema": text}
        status, answer = self._ask(f"/subjects/{subject}/versions", json.dumps(body).encode())
        if status != 200 or not isinstance(answer.get("id"), int):
            cause = "it does not fit the subject's earlier ones" if status == 409 else f"HTTP {status}"
            raise UserError(f"the schema registry at {self._url} did not take a schema for {subject}: {cause}")
        head = frame(answer["id"])
        return lambda record: head + convert(record)

    def _fetch(self, schema_id: int) -> Reader | None:
        path = f"/schemas/ids/{schema_id}"
        # Ids are signed, so none is this large; and a registry answers for it as for a wrong path.
        answer = self._ask(path) if schema_id < 2**31 else None
        if not answer or (answer.status == 404 and answer.document.get("error_code") == _NO_SUCH_SCHEMA):
            now = time.monotonic()
            with self._lock:
                self._unknown = {each: until for each, until in self._unknown.items() if until > now}
                self._unknown[schema_id] = now + _UNKNOWN_SECONDS
            return None
        with self._blaming(schema_id):
            schema = self._schema(path, answer, {})

        def make() -> Convert:
            with self._blaming(schema_id):
                return formats.load(schema.format, f"the schema {schema_id}").reader(schema)

        self._readers[schema_id] = reader = Reader(schema.format, cache(make))
        return reader

    @contextmanager
    def _blaming(self, schema_id: int) -> Iterator[None]:
        """The records of a schema that cannot be used may well be sound. It is fetched again at the next try."""
        try:
            yield
        except RegistryError:
            raise
        except Exception as error:
            self._readers.pop(schema_id, None)
            problem = f"the schema {schema_id} from the registry at {self._url} is unusable"
            raise RegistryError(f"{problem}: {printable(str(error)[:300])}") from None

    def _schema(self, path: str, answer: web.Answer, fetched: dict[str, Schema | None]) -> Schema:
        """`fetched` has the references met so far; None for those whose own are still being fetched."""
        if answer.status != 200 or "schema" not in answer.document:
            raise RegistryError(f"the schema registry at {self._url} gave no schema for {path} (HTTP {answer.status})")
        text, name = answer.document["schema"], str(answer.document.get("schemaType") or "avro").lower()
        if name not in formats.EXTRAS:
            raise ValueError(f"its type is {quoted(name)}")
        if name == "protobuf":  # a descriptor is exact, where the registry's text for it may not even compile
            text = self._ask(f"{path}{'&' if '?' in path else '?'}format=serialized").document.get("schema") or text
        references = (answer.document.get("references") or ()) if name != "json" else ()
        return Schema(name, text, tuple((each["name"], self._referenced(each, fetched)) for each in references))

    def _referenced(self, reference: dict[str, Any], fetched: dict[str, Schema | None]) -> Schema:
        path = f"/subjects/{quote(reference['subject'], safe='')}/versions/{int(reference['version'])}?deleted=true"
        if path not in fetched:
            fetched[path] = None
            fetched[path] = self._schema(path, self._ask(path), fetched)
        if (schema := fetched[path]) is None:
            raise ValueError(f"{quoted(reference['name'])} imports itself")
        return schema

    def _ask(self, path: str, body: bytes | None = None) -> web.Answer:
        """The answer's document is always an object."""
        settings, headers = self._settings, {"Accept": f"{_MEDIA}, application/json", "Content-Type": _MEDIA}
        try:  # a secret's file, or a certificate, may be away for a moment while it is replaced
            headers |= web.basic(settings.username, settings.secret()) if settings.username else {}
            tls = client_context(settings.tls, f"{_KEY}.tls") if settings.tls else None
            status, document = web.ask(self._url + path, headers, tls, self._seconds, body)
        except (UnavailableError, UserError) as error:
            raise RegistryError(f"cannot reach the schema registry: {error}") from None
        if status in (401, 403):
            raise RegistryError(
                f"the schema registry at {self._url} refused us (HTTP {status}): "
                f"check username and password in {_KEY}, and what that user may do"
            )
        found: dict[str, Any] = document if isinstance(document, dict) else {}
        return web.Answer(status, found)


_shared = cache(Registry)  # by all units, and from one session to the next


def registry_of(kafka: Kafka) -> Registry | None:
    return _shared(kafka.schema_registry, kafka.connect_timeout) if kafka.schema_registry else None


def unframer(service: Service, monitor: str) -> Callable[[Batch], Batch]:
    """What a monitor's batches go through before they are decoded. It raises RegistryError."""
    source, registry = service.monitors[monitor].input, registry_of(service.kafka)
    return Unframer(source.format, source.dialect(), registry.reader) if registry else lambda batch: batch


def check(service: Service) -> None:
    """All that can be known without asking the registry."""
    if not (settings := service.kafka.schema_registry):
        return
    settings.secret()
    if settings.tls:
        client_context(settings.tls, f"{_KEY}.tls")
    for name, monitor in service.monitors.items():
        wanted, key = monitor.input.format, f"monitors.{name}.input.format"
        for each in formats.EXTRAS if wanted == "auto" else [wanted]:
            formats.load(each, f"{key} is {wanted}, which" + f", with {_KEY} set," * (wanted == "auto"))
