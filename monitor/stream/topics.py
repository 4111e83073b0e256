"""Making our topics, within what the cluster allows, and verifying those that exist."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product

from monitor.errors import UserError
from monitor.settings.service import Kafka
from monitor.state.ledger import CHUNK_BYTES
from monitor.stream.log import Cluster, NewTopic, TooFewBrokersError, TopicRefusedError

# The first of each is the best, and the last is all that correctness needs.
_STATE_PARTITIONS = 16, None
# Only closed segments are compacted, so small ones keep a restore short. Confluent Cloud's least is 50 MiB.
_STATE_SEGMENTS: tuple[dict[str, str], ...] = {"segment.bytes": str(16 * 2**20)}, {"segment.bytes": str(50 * 2**20)}, {}
_EVENT_CONFIGS: tuple[dict[str, str], ...] = {"cleanup.policy": "delete"}, {}
# Digests are of use only until the engine has read them, and it can do without.
_SPREAD_CONFIGS: tuple[dict[str, str], ...] = (
    {"cleanup.policy": "delete", "retention.ms": str(6 * 3600_000), "segment.ms": str(4 * 3600_000)},
    *_EVENT_CONFIGS,
)

_STATE_MESSAGE_BYTES = CHUNK_BYTES + 2000  # with its key and headers
_TOMBSTONE_MS = 600_000  # longer than a restore


def create(cluster: Cluster, choices: Sequence[NewTopic], validate_only: bool = False) -> None:
    """Make a topic in the first of these forms that the cluster allows."""
    for topic in choices:
        try:
            return cluster.create(topic, validate_only)
        except TooFewBrokersError as error:
            remedy = "set kafka.replication_factor to no more than the number of brokers"
            raise UserError(f"{topic.name} cannot have that many replicas: {remedy}. Kafka says: {error}") from None
        except TopicRefusedError as error:
            reason = str(error)
    needs = "".join(f" with {key}={value}" for key, value in topic.config.items())
    raise UserError(f"the cluster refuses to create {topic.name}: have it created{needs}. Kafka says: {reason}")


def _choices(settings: Kafka, kind: str) -> list[NewTopic]:
    name, replicas = settings.topic(kind), settings.replication_factor
    if kind != "state":
        return [NewTopic(name, None, replicas, config) for config in _EVENT_CONFIGS]
    forms = product(_STATE_PARTITIONS, _STATE_SEGMENTS)
    return [NewTopic(name, count, replicas, {"cleanup.policy": "compact", **segments}) for count, segments in forms]


def _state_risks(name: str, config: Mapping[str, str]) -> Iterator[str]:
    if (policy := config.get("cleanup.policy", "compact")) != "compact":
        raise UserError(f"{name} has cleanup.policy={policy}, which would delete state: set it to compact")
    for key, least, harm in (
        ("max.message.bytes", _STATE_MESSAGE_BYTES, "a large panel's state cannot be saved"),
        ("delete.retention.ms", _TOMBSTONE_MS, "a restore can miss a deletion, and halt"),
    ):
        if int(config.get(key) or least) < least:
            yield f"{name} has {key}={config[key]}, so {harm}: set it to {least} or more"


def _event_risks(name: str, config: Mapping[str, str]) -> Iterator[str]:
    if "compact" in (policy := config.get("cleanup.policy") or ""):
        yield f"{name} has cleanup.policy={policy}, which drops all but each panel's last event: set it to delete"


def _risks(kind: str, name: str, config: Mapping[str, str]) -> Iterator[str]:
    yield from (_state_risks if kind == "state" else _event_risks)(name, config)
    if config.get("unclean.leader.election.enable") == "true":
        yield f"{name} has unclean.leader.election.enable=true, which can undo commits: set it to false"


def prepare_spread(cluster: Cluster, settings: Kafka, name: str, partitions: int, validate_only: bool = False) -> None:
    """See that a monitor's spread topic has a partition for each of its input's."""
    if name not in cluster.topics([name]):
        choices = [NewTopic(name, partitions, settings.replication_factor, config) for config in _SPREAD_CONFIGS]
        create(cluster, choices, validate_only)
    elif not validate_only:
        cluster.grow(name, partitions)


def prepare_outputs(cluster: Cluster, settings: Kafka, validate_only: bool = False) -> list[str]:
    """Make those that are absent. Raises if one is of no use, and returns a warning for each setting that is a risk."""
    existing = cluster.topics(settings.own_topics().values())  # a client need not be allowed to create those
    warnings = []
    for kind, name in settings.own_topics().items():
        if name not in existing:
            create(cluster, _choices(settings, kind), validate_only)
        config = cluster.config(name)
        if name in existing and not config:
            warnings.append(f"the settings of {name} cannot be verified: grant DescribeConfigs in Kafka's ACLs")
        warnings += _risks(kind, name, config)
    return warnings
