"""`kafka.client`."""

import struct

import pytest
from kafka import KafkaConsumer, KafkaProducer

from monitor.settings.client import Client
from tests.support.feeds import cycles, observations, replayed

CHOSEN = {
    "client_id": "desk-7",
    "client_rack": "a",
    "client_dns_lookup": "use_all_dns_ips",
    "connections_max_idle_ms": 180_000,
    "metadata_max_age_ms": 180_000,
    "reconnect_backoff_ms": 20,
    "reconnect_backoff_max_ms": 2000,
    "retry_backoff_ms": 20,
    "receive_buffer_bytes": 65536,
    "send_buffer_bytes": 65536,
    "fetch_min_bytes": 2,
    "fetch_max_bytes": 4096,
    "fetch_max_wait_ms": 50,
    "max_partition_fetch_bytes": 1024,
    "enable_incremental_fetch_sessions": False,
    "compression_type": "zstd",
    "batch_size": 4096,
    "max_request_size": 600_000,
}


@pytest.mark.parametrize("name", Client.model_fields)
def test_each_is_kafka_pythons_and_is_tried(name):
    assert name in KafkaConsumer.DEFAULT_CONFIG | KafkaProducer.DEFAULT_CONFIG
    assert name in CHOSEN


def codecs(segment):
    at = 0
    while at < len(segment):
        length, attributes = struct.unpack_from(">8xi9xh", segment, at)
        at += 12 + length
        yield attributes & 7


def test_they_reach_the_broker_and_change_no_event(site, broker):
    site.kafka["client"], table = CHOSEN, cycles(periods=60)
    site.configure()
    site.create(2)
    site.send(observations(table))
    site.start()
    site.assert_publishes(replayed(table))
    (member,) = site.admin.describe_consumer_groups([site.name])[site.name].result().members
    assert member.client_id == "desk-7"
    (segment,) = (broker.data / f"{site.name}.updates-0").glob("*.log")
    assert 4 in codecs(segment.read_bytes())
