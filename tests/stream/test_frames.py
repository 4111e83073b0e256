"""Answers are gathered whole, however the network cuts them."""

import struct
from types import SimpleNamespace

import pytest
from kafka.errors import InvalidReceiveError
from kafka.protocol.parser import KafkaProtocol
from kafka.protocol.sasl import SaslBytesRequest

from monitor.stream.kafka.internals import _Frames

ANSWERS = [b"first", b"", b"x" * 40, b"", b"z"]


def parser():
    connection = SimpleNamespace(parser=KafkaProtocol(receive_message_max_bytes=100), connection_made=lambda _: None)
    _Frames(connection)
    connection.connection_made(None)
    for _ in ANSWERS:
        connection.parser.send_request(SaslBytesRequest(b""))  # whose answer is its plain bytes
    return connection.parser


@pytest.mark.parametrize("size", [1, 2, 3, 4, 5, 9, 13, 100])
def test_any_cutting_gives_the_same_answers(size):
    data, receive = b"".join(struct.pack(">i", len(each)) + each for each in ANSWERS), parser().receive_bytes
    found = [answer for at in range(0, len(data), size) for _, answer in receive(data[at : at + size])]
    assert [answer.auth_bytes for answer in found] == ANSWERS


@pytest.mark.parametrize("size", [-1, 101])
def test_a_false_size_is_refused(size):
    with pytest.raises(InvalidReceiveError):
        parser().receive_bytes(struct.pack(">i", size))
