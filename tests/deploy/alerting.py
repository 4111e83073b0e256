"""Real Prometheus and Alertmanager on loopback, with the shipped files. Only addresses and durations are changed."""

import json
import subprocess
import threading
from contextlib import ExitStack, suppress
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import urlencode
from urllib.request import Request

from tests.support.commands import ROOT
from tests.support.deployment import eventually, fetch
from tests.support.needs import installed
from tools.broker import free_port

DEPLOY = ROOT / "deploy"


def succeeds(command, *arguments, stdin=None):
    done = subprocess.run([installed(command), *arguments], input=stdin, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def _copy(name, folder, changes):
    text = (DEPLOY / name).read_text()
    for old, new in changes.items():
        assert old in text
        text = text.replace(old, new)
    (folder / (DEPLOY / name).name).write_text(text)


class _Webhook(BaseHTTPRequestHandler):
    def do_POST(self):
        message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        self.server.received.append((self.path, message))
        self.send_response(200)
        self.end_headers()

    def log_message(self, *_):
        pass


class Alerting(ExitStack):
    def start_alertmanager(self, folder):
        self._folder, self._webhook = folder, self.enter_context(HTTPServer(("127.0.0.1", 0), _Webhook))
        self._webhook.received = []
        threading.Thread(target=self._webhook.serve_forever, args=(0.05,), daemon=True).start()
        self.callback(self._webhook.shutdown)
        routing = {":5001/": f":{self._webhook.server_port}/", "wait: 10s": "wait: 0s", "interval: 1m": "interval: 1s"}
        _copy("alertmanager/alertmanager.yml", folder, routing)
        flags = "--config.file=alertmanager.yml", "--storage.path=silences", "--cluster.listen-address="
        self._manager = self._serve("prometheus-alertmanager", *flags)

    def start(self, folder, targets, job=None):
        """`job` has further keys for the daemon's."""
        self.start_alertmanager(folder)
        addresses = {"alertmanager:9093": self._manager, '["monitor:9810"]': json.dumps(targets)}
        more = "".join(f"\n    {key}: {json.dumps(value)}" for key, value in (job or {}).items())
        addresses["job_name: regime-monitor"] = "job_name: regime-monitor" + more
        _copy("prometheus/prometheus.yml", folder, addresses | {"15s": "1s"})
        stale = "regime_feed_stale == 0\n          )\n        for: "  # RegimeFeedStale's
        durations = {"[2m]": "[5s]", "offset 2m": "offset 5s", "interval: 1m": "interval: 1s"}
        _copy("prometheus/rules.yml", folder, durations | {stale + "5m": stale + "1s"})
        self._prometheus = self._serve("prometheus", "--config.file=prometheus.yml", "--storage.tsdb.path=samples")

    def _serve(self, command, *flags):
        address, log = f"127.0.0.1:{free_port()}", self._folder / f"{command}.log"
        with log.open("wb") as stream:
            arguments = [installed(command), f"--web.listen-address={address}", *flags]
            process = self.enter_context(subprocess.Popen(arguments, cwd=self._folder, stdout=stream, stderr=stream))
        self.callback(process.kill)

        def ready():
            assert process.poll() is None, log.read_text()
            with suppress(OSError):
                return fetch(f"http://{address}/-/ready")[0] == 200

        eventually(ready)
        return address

    def ask(self, route, **parameters):
        code, body = fetch(f"http://{self._prometheus}/api/v1/{route}?{urlencode(parameters)}")
        assert code == 200, body
        return json.loads(body)["data"]

    def query(self, expression):
        return self.ask("query", query=expression)["result"]

    def post(self, *alerts, ended=False):
        """Tell Alertmanager of alerts with these labels, as Prometheus would."""
        times = {"startsAt": "2020-01-01T00:00:00Z", "endsAt": f"{2021 if ended else 2200}-01-01T00:00:00Z"}
        body = json.dumps([{"labels": labels, **times} for labels in alerts]).encode()
        code, answer = fetch(
            Request(f"http://{self._manager}/api/v2/alerts", body, {"Content-Type": "application/json"})
        )
        assert code == 200, answer

    def received(self, path, **labels):
        alerts = (alert for to, message in self._webhook.received if to == path for alert in message["alerts"])
        return [alert for alert in alerts if labels.items() <= alert["labels"].items()]

    def incidents(self, path):
        """The status of each, in the order of opening. As in PagerDuty, a group has one open incident at most."""
        incidents, latest = [], {}
        for message in (message for to, message in self._webhook.received if to == path):
            group = message["groupKey"]
            if group not in latest or incidents[latest[group]] == "resolved":
                latest[group] = len(incidents)
                incidents.append(None)
            incidents[latest[group]] = message["status"]
        return incidents
