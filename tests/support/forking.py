"""Real processes that skip the seconds of importing: each is forked from one that has imported and done nothing else.

What depends on a new interpreter, such as which modules a command imports, needs `commands.COMMAND` instead.
"""

import multiprocessing
import os
import signal
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(["tests.support.preloaded"])


def _enter(function, arguments, environment, paths):
    os.environ.clear()
    os.environ.update(environment)
    for number, (name, path) in enumerate(zip(("stdin", "stdout", "stderr"), paths, strict=True)):
        os.dup2(os.open(path, os.O_WRONLY | os.O_APPEND if number else os.O_RDONLY), number)
        setattr(sys, name, open(number, "w" if number else "r", buffering=1, closefd=False))  # noqa: SIM115
    function(*arguments)


class Forked:
    """`function(*arguments)` in this folder and environment, with as much of `Popen` as the tests use."""

    def __init__(self, function, arguments, stdout, stderr, stdin=os.devnull):
        for path in stdout, stderr:
            path.touch()
        work = function, arguments, dict(os.environ), (stdin, stdout, stderr)
        self._process = _CONTEXT.Process(target=_enter, args=work)
        self._process.start()
        self.pid = self._process.pid

    def poll(self):
        return self._process.exitcode

    returncode = property(poll)

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self.poll() is None:
            raise subprocess.TimeoutExpired(self._process.name, timeout)
        return self.poll()

    def send_signal(self, number):
        if self.poll() is None:
            os.kill(self.pid, number)

    def kill(self):
        self.send_signal(signal.SIGKILL)


def completed(function, *arguments, stdin=""):
    """As `subprocess.run` gives it, with the output as text."""
    with TemporaryDirectory() as folder:
        given, out, err = (Path(folder, name) for name in ("in", "out", "err"))
        given.write_text(stdin)
        process = Forked(function, arguments, out, err, given)
        try:
            return subprocess.CompletedProcess(arguments, process.wait(), out.read_text(), err.read_text())
        finally:
            process.kill()  # if the test's time ran out
