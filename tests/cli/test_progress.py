import os
import pty
import subprocess
from contextlib import suppress

from tests.support.commands import COMMAND


def test_a_terminal_gets_a_bar_and_a_pipe_never_does(run, panel, tmp_path, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("FORCE_COLOR", "1")
    arguments = "replay", str(panel), "--preset", "business-cycle"
    piped, (ours, theirs), shown = run(*arguments), pty.openpty(), b""
    with (tmp_path / "out").open("w") as out, subprocess.Popen([*COMMAND, *arguments], stdout=out, stderr=theirs):
        os.close(theirs)
        with suppress(OSError):  # how Linux says that the other end has closed
            while chunk := os.read(ours, 65536):
                shown += chunk
    os.close(ours)
    count = len(piped.events("update"))
    assert "Replaying" in shown.decode()
    assert f"{count}/{count}" in shown.decode()
    assert all(line in shown.decode() for line in piped.err.splitlines())
    assert (tmp_path / "out").read_text() == piped.out
    assert "Replaying" not in piped.err
    assert "\x1b" not in piped.err
