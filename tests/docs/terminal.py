"""A guide's `console` blocks, typed into one shell in a copy of the checkout's configurations.

Only ports and waits differ from the page. In shown output, `...` stands for any text. A command that only looks, as
`curl` does, is repeated until it shows what the page does, as a reader would repeat it.
"""

import os
import re
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

from tests.support.commands import ROOT
from tools.broker import free_port

_COPIED = "config", "deploy/prometheus", "deploy/alertmanager"
_WAITS = {"interval: 15s": "interval: 1s", "group_wait: 10s": "group_wait: 0s"}
_LOOKS = "curl", "cat", "grep"
_PATIENCE = 240  # seconds; it only ends a test that would hang
_END = "the command has ended"


def steps(page):
    """Each command, and the output shown for it."""
    for block in re.findall(r"(?s)```console\n(.*?)```", page):
        for step in re.split(r"(?m)^\$ ", block)[1:]:
            yield re.fullmatch(r"(?s)(.*?(?<!\\)\n)(.*)", step).groups()


def shows(shown, output):
    pattern = ".*".join(map(re.escape, re.split(r"(?m)^\.\.\.\n|\.\.\.", shown)))
    return bool(re.fullmatch(pattern, re.sub(r" +\n", "\n", output), re.DOTALL))


class Terminal:
    def __init__(self, folder, broker):
        self._folder = folder
        self._ports = {port: str(free_port()) for port in ("9810", "9811", "9090", "9093", "5001")}
        self._ports["9092"] = broker.address.rpartition(":")[2]
        for name in _COPIED:
            for path in shutil.copytree(ROOT / name, folder / name).glob("*.y*ml"):
                text = re.sub("|".join(_WAITS), lambda wait: _WAITS[wait[0]], path.read_text())
                path.write_text(self._moved(text))
        path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
        environment = os.environ | {"PATH": path, "PYTHONPATH": str(ROOT), "no_proxy": "*"}
        environment.pop("KAFKA_SERVERS", None)
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        self._shell = subprocess.Popen(["bash"], cwd=folder, env=environment, start_new_session=True, **pipes)

    def _moved(self, text):
        return re.sub(rf"\b({'|'.join(self._ports)})\b", lambda port: self._ports[port[0]], text)

    def _type(self, command):
        print(f"{command}echo {_END}", file=self._shell.stdin, flush=True)
        output = ""
        while not output.endswith(f"{_END}\n"):
            line = self._shell.stdout.readline()
            assert line, f"the shell ended at {command}{output}"
            output += line
        return output.removesuffix(f"{_END}\n")

    def follow(self, page):
        for command, shown in steps(self._moved(page)):
            deadline = time.monotonic() + _PATIENCE * command.startswith(_LOOKS)
            while not shows(shown, output := self._type(command)):
                assert time.monotonic() < deadline, f"$ {command}{output}\nThe page shows:\n{shown}"
                time.sleep(0.2)

    def close(self):
        with suppress(ProcessLookupError), self._shell:
            os.killpg(self._shell.pid, signal.SIGKILL)
        for log in self._folder.glob("*.log"):
            print(log.name, log.read_text(), sep="\n")  # pytest shows it after a failure
