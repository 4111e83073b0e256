"""Starting a worker's process, and the socket to it."""

import signal
import socket
import struct
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from typing import Any

from monitor.stream.workers.messages import Channel, Child

_MESSAGE_SECONDS = 60
# With the daemon's own import path, so that it runs the same code.
_PROGRAM = "import sys; sys.path[:] = sys.argv[4:]; from monitor.cli.worker import main; main(*sys.argv[1:4])"


class SocketChannel(Channel):
    """It unpickles what it gets, which is safe because nothing but our own two processes holds the socket."""

    def __init__(self, descriptor: int) -> None:
        self._connection, self._sending = Connection(descriptor), threading.RLock()

    def send(self, message: object) -> None:
        with self._sending:
            self._connection.send(message)

    def receive(self, seconds: float) -> Any:
        try:
            return self._connection.recv() if self._connection.poll(seconds) else None
        except (EOFError, OSError):
            raise ConnectionError from None


class _Process(SocketChannel, Child):
    def __init__(self, log_style: str, log_level: str) -> None:
        ours, theirs = socket.socketpair()
        with ours, theirs:
            for option in socket.SO_RCVTIMEO, socket.SO_SNDTIMEO:  # a worker may freeze in the middle of a message
                ours.setsockopt(socket.SOL_SOCKET, option, struct.pack("ll", _MESSAGE_SECONDS, 0))
            command = [sys.executable, "-c", _PROGRAM, str(theirs.fileno()), log_style, log_level, *sys.path]
            # In a group of its own, so that Ctrl-C reaches only the daemon, which then stops it in good order.
            self._process = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, pass_fds=[theirs.fileno()], process_group=0
            )
            super().__init__(ours.detach())
        self.pid = self._process.pid

    def fate(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            code = self._process.wait(5)
            return f"exited with code {code}" if code >= 0 else f"got signal {-code} ({signal.strsignal(-code)})"
        return "has stopped answering"

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        self._connection.close()


@contextmanager
def spawn(log_style: str, log_level: str) -> Iterator[Child]:
    process = _Process(log_style, log_level)
    try:
        yield process
    finally:
        process.close()
