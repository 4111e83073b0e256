"""What `run` starts for each further worker. It is no command for users."""

import io
import logging
import signal
from contextlib import suppress

from monitor.cli.options import leave
from monitor.cli.run import stop_on_signals
from monitor.engine.kernels import compile_kernels
from monitor.logs import start_logging
from monitor.stream.clock import Clock
from monitor.stream.kafka.log import KafkaLog
from monitor.stream.workers.child import work
from monitor.stream.workers.local import shorten_pauses
from monitor.stream.workers.messages import Channel, Line
from monitor.stream.workers.process import SocketChannel

_log = logging.getLogger(__name__)


class _ToDaemon(io.StringIO):
    """Long lines that several processes wrote to one pipe could be mixed."""

    def __init__(self, channel: Channel) -> None:
        super().__init__()
        self._channel = channel

    def write(self, text: str, /) -> int:
        with suppress(ConnectionError):
            self._channel.send(Line(text))
        return len(text)


def main(descriptor: str, log_style: str, log_level: str) -> None:
    signal.signal(signal.SIGHUP, signal.SIG_IGN)  # the daemon reloads, and passes the rules on
    channel, stop = SocketChannel(int(descriptor)), stop_on_signals()
    start_logging(log_style, log_level, _ToDaemon(channel))
    try:
        service = channel.receive(60)
        compile_kernels(service.monitors.values())
        shorten_pauses()
        work(service, channel, KafkaLog(service.kafka), Clock(), stop)
    except ConnectionError:  # the daemon has gone, and with it our place in the group
        leave(1)
    except Exception:
        _log.exception("a worker cannot go on")
        leave(1)
    leave(0)
