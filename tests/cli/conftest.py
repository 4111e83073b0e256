import io
import json
import sys
from types import SimpleNamespace

import pytest

import monitor.cli


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    """The command's entry point, called in this process and in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(monitor.cli, "leave", sys.exit)

    def call(*arguments, stdin=""):
        monkeypatch.setattr(sys, "argv", ["regime-monitor", *map(str, arguments)])
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin.encode())))
        with pytest.raises(SystemExit) as ending:
            monitor.cli.main()
        out, err = capsys.readouterr()

        def events(kind):
            return [event for event in map(json.loads, out.splitlines()) if event["type"] == kind]

        return SimpleNamespace(code=ending.value.code, out=out, err=err, events=events)

    return call


@pytest.fixture
def panel(run, tmp_path):
    """A file of 120 simulated months."""
    (tmp_path / "panel.csv").write_text(run("simulate", "dgp1", "--periods", 120).out)
    return tmp_path / "panel.csv"
