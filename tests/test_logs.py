import io
import json
import subprocess
import sys

import pytest

from monitor.logs import pass_on
from tests.support.commands import cli

NOISE = """
import logging, sys, threading, warnings
from monitor.logs import pass_on, start_logging

class Doomed:
    def __del__(self):
        raise KeyError("in a finaliser")

start_logging("json", sys.argv[1])
logging.getLogger("monitor.x").info("alert", extra={"fields": {"panel": "a\\n\\x1b\\u2028", "time": "2008"}})
logging.getLogger("kafka.x").debug("the login")
logging.getLogger("kafka.x").warning("retrying")
logging.getLogger("other").warning("two\\nlines")
warnings.warn("careful")
thread = threading.Thread(target=lambda: 1 / 0)
thread.start()
thread.join()
Doomed()
"""


def noise(level):
    ended = subprocess.run([sys.executable, "-c", NOISE, level], capture_output=True, text=True, check=True)
    return [json.loads(line) for line in ended.stderr.splitlines()]


def test_whatever_python_would_print_is_one_json_object_a_line():
    alert, other, warning, thread, finaliser = noise("info")
    assert (alert["level"], alert["panel"], alert["field_time"]) == ("info", "a\n\x1b\u2028", "2008")
    assert alert["time"].endswith("Z")
    assert other["message"] == "two\nlines"
    assert "careful" in warning["message"]
    assert "ZeroDivisionError" in thread["traceback"]
    assert "in a finaliser" in finaliser["traceback"]


def test_the_level_filters_and_the_kafka_client_is_heard_only_at_debug_and_never_in_full():
    assert [line["level"] for line in noise("error")] == ["error", "error"]
    assert [line["message"] for line in noise("debug") if line["logger"] == "kafka.x"] == ["retrying"]


@pytest.mark.parametrize(("section", "flags"), [("log: {format: json}", []), ("log: 5", ["--log-format", "json"])])
def test_the_fatal_error_is_json_even_when_the_file_that_asks_for_it_is_refused(tmp_path, section, flags):
    (tmp_path / "c.yaml").write_text(f"{section}\nkafka: {{sasl: {{password: hunter2}}}}\n")
    ended = cli("run", tmp_path / "c.yaml", *flags)
    line = json.loads(ended.stderr)
    assert (ended.returncode, ended.stdout, line["level"]) == (2, "", "error")
    assert "monitors: is required" in line["problem"]
    assert "hunter2" not in ended.stderr


def test_a_workers_line_that_cannot_be_written_is_dropped_and_the_next_is_written(monkeypatch):
    class FullOnce(io.StringIO):
        errors_left = 1

        def write(self, text):
            if self.errors_left:
                self.errors_left -= 1
                raise BrokenPipeError
            return super().write(text)

    monkeypatch.setattr("sys.stderr", stream := FullOnce())
    pass_on("first\n")
    pass_on("second\n")
    assert stream.getvalue() == "second\n"
