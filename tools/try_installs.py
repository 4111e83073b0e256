"""`make installs`: install the last commit as a wheel and from a git URL, with and without the extras, and use it.

Each install gets a new environment outside the checkout, with the newest dependencies that the package allows.
"""

import json
import os
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

_SOURCE = Path(__file__).parents[1]
_EXTRAS = tomllib.loads((_SOURCE / "pyproject.toml").read_text())["project"]["optional-dependencies"].keys() - {"dev"}
_REGISTRY = {"schema_registry": {"url": "http://127.0.0.1:8081"}}  # `check` asks nothing of it
# For each extra, the keys of `kafka` and of a monitor's `input` that need it.
_USES: dict[str, tuple[dict[str, object], dict[str, object]]] = {
    "avro": (dict(_REGISTRY), {"format": "avro"}),
    "protobuf": (dict(_REGISTRY), {"format": "protobuf"}),
    "aws": ({"tls": {}, "sasl": {"mechanism": "AWS_MSK_IAM", "region": "eu-west-1"}}, {}),
    "kerberos": ({"sasl": {"mechanism": "GSSAPI"}}, {}),
}


def _run(folder: Path, *command: str | Path, code: int = 0, saying: str = "") -> str:
    """Its output. It must end with this code, and say this on either stream."""
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    environment.setdefault("CFLAGS", "-O0 -g0")  # gssapi is built from source, which is far quicker unoptimised
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, check=False)
    if done.returncode != code or saying not in done.stdout + done.stderr:
        wanted = f"exit code {code}" + f" and {saying!r}" * bool(saying)
        output = done.stdout[-2000:] + done.stderr[-4000:]
        sys.exit(f"{' '.join(map(str, command))}: wanted {wanted}, and got {done.returncode}:\n{output}")
    return done.stdout


def _use(folder: Path, with_extras: bool) -> None:
    command = folder / "venv/bin/regime-monitor"
    _run(folder, command, "demo", "--listen=127.0.0.1:0", "--periods=30", "--interval=0", saying="ALERT firing")
    (folder / "panel.csv").write_text(_run(folder, command, "simulate", "dgp1"))
    flags = "--preset=recession", "--labels=panel.csv", "--report=report.html"
    _run(folder, command, "replay", "panel.csv", *flags, saying='"alert"')
    if "<h1>The monitor caught" not in (folder / "report.html").read_text():
        sys.exit("the report has no finding")
    for extra in sorted(_EXTRAS):
        kafka, source = _USES[extra]
        monitor = {"preset": "recession", "input": {"topic": "in", **source}}
        config = {"kafka": {"bootstrap_servers": "127.0.0.1:9092", **kafka}, "monitors": {"m": monitor}}
        (folder / "config.yaml").write_text(json.dumps(config))
        code, saying = (0, "") if with_extras else (2, f"regime-monitor[{extra}]")
        _run(folder, command, "check", "config.yaml", code=code, saying=saying)


def _try(folder: Path, url: str) -> None:
    """The extras are added to the plain install, which spares compiling its kernels again."""
    venv.create(folder / "venv", with_pip=True)
    for extras in "", f"[{','.join(sorted(_EXTRAS))}]":
        requirement = f"regime-monitor{extras} @ {url}"
        _run(folder, folder / "venv/bin/pip", "install", requirement)
        _run(folder, folder / "venv/bin/pip", "check")
        _use(folder, bool(extras))
        print(f"works: {requirement}", flush=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        _run(scratch, "git", "clone", _SOURCE, "clone")
        _run(scratch, sys.executable, "-m", "build", "--outdir=dist", "clone")  # the wheel, by way of the sdist
        (wheel,) = scratch.glob("dist/*.whl")
        repository = f"git+file://localhost{scratch}/clone"  # after a name, an older pip refuses a URL with no host
        for kind, url in ("wheel", wheel.as_uri()), ("git", repository):
            (scratch / kind).mkdir()
            _try(scratch / kind, url)


if __name__ == "__main__":
    main()
