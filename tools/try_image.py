"""Carries out the Dockerfile without a container engine. As root on Linux: `python -m tools.try_image`.

The image's folders are made in a temporary one, on the system's Python. The entry point then runs the compose
stack's daemon and feed as the image's user, with no folder that it can write to.
"""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from tools.broker import Broker, free_port

_SOURCE = Path(__file__).parents[1]
_OWN_FOLDERS = re.compile(r"/opt/regime-monitor|/etc/regime-monitor|/src\b")
_READ_ONLY = 'for d in /tmp /var/tmp /dev/shm; do mount --bind -o ro $d $d || exit; done; exec "$@"'


class Image:
    def __init__(self, root: Path, port: int) -> None:
        (root / "bin").mkdir()
        (root / "bin/python").symlink_to("/usr/bin/python3")
        self.root, self.folder, self.user = root, root, "0:0"
        self.environment = {"PATH": f"{root}/bin:/usr/bin:/bin"}
        self.commands: dict[str, list[str]] = {}
        text = _OWN_FOLDERS.sub(rf"{root}\g<0>", (_SOURCE / "Dockerfile").read_text().replace("\\\n", ""))
        for line in re.sub(r"[\d.]+:9810", f"127.0.0.1:{port}", text).splitlines():
            self._carry_out(*line.partition(" ")[::2])

    def _carry_out(self, instruction: str, rest: str) -> None:
        if instruction == "ENV":
            words = shlex.split(rest.replace("$PATH", self.environment["PATH"]))
            self.environment.update(word.partition("=")[::2] for word in words)
        elif instruction == "WORKDIR":
            self.folder = Path(rest)
            self.folder.mkdir()
        elif instruction == "COPY" and rest.startswith("--from"):
            shutil.rmtree(self.folder)  # the last stage has no sources
        elif instruction == "COPY":
            self._copy(*rest.split())
        elif instruction == "RUN":
            subprocess.run(rest, shell=True, check=True, cwd=self.folder, env=os.environ | self.environment)
        elif instruction == "USER":
            self.user = rest
        elif instruction in ("HEALTHCHECK", "ENTRYPOINT", "CMD"):
            self.commands[instruction] = json.loads(rest[rest.index("[") :])

    def _copy(self, *names: str) -> None:
        target = self.folder / names[-1]
        for source in (_SOURCE / name for name in names[:-1]):
            target.parent.mkdir(parents=True, exist_ok=True)
            if source.is_dir():
                shutil.copytree(source, target, ignore=shutil.ignore_patterns("__pycache__"))
            else:
                shutil.copy(source, target)

    def start(self, command: list[str], log: Path, **environment: str) -> subprocess.Popen[bytes]:
        user, group = self.user.split(":")
        confined = ["unshare", "--mount", "sh", "-c", _READ_ONLY, "sh"]
        confined += ["setpriv", f"--reuid={user}", f"--regid={group}", "--clear-groups", *command]
        with log.open("ab") as stream:
            return subprocess.Popen(confined, cwd="/", env=self.environment | environment, stdout=stream, stderr=stream)


def _wait_for(what: str, condition: Callable[[], bool], log: Path) -> None:
    deadline = time.monotonic() + 180
    while not condition():
        if time.monotonic() > deadline:
            sys.exit(f"{log.read_text()}\nfailed: {what}")
        time.sleep(0.5)
    print(f"ok: {what}")


def _try(image: Image, servers: str) -> None:
    entry, arguments, log = image.commands["ENTRYPOINT"], image.commands["CMD"], image.root / "log"
    config = shutil.copy(_SOURCE / "deploy/compose/monitor.yaml", arguments[1])
    environment = {"KAFKA_SERVERS": servers, "NUMBA_DEBUG_CACHE": "1"}
    daemon = image.start([*entry, *arguments], log, **environment)
    feed = image.start([*entry, "demo", "--config", config, "--interval", "0.2"], log, **environment)
    try:
        _wait_for("the health check passes", lambda: image.start(image.commands["HEALTHCHECK"], log).wait() == 0, log)
        _wait_for("the kernels load from the image", lambda: "data loaded from" in log.read_text(), log)
        for regime in "recession", "stress":
            _wait_for(f"a {regime} alert fires", lambda: f"entered the {regime}" in log.read_text(), log)  # noqa: B023
    finally:
        daemon.terminate()
        feed.terminate()
    _wait_for("both stop on SIGTERM", lambda: daemon.poll() == feed.poll() == 0, log)
    _wait_for("the health check then fails", lambda: image.start(image.commands["HEALTHCHECK"], log).wait() == 1, log)


def main() -> None:
    with tempfile.TemporaryDirectory(dir="/tmp") as name:
        Path(name).chmod(0o755)
        image = Image(Path(name), free_port())
        with Broker() as broker:
            _try(image, broker.address)


if __name__ == "__main__":
    main()
