"""A stand-in for a pager, which prints what Alertmanager's webhooks send it. docs/guides/market.md uses it."""

import argparse
import json
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, HTTPServer


class _Webhook(BaseHTTPRequestHandler):
    def do_POST(self) -> None:
        message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        for alert in message["alerts"]:
            print(f"{message['receiver']}: {alert['status']}: {alert['annotations'].get('summary')}", flush=True)
        self.send_response(200)
        self.end_headers()

    def log_message(self, format: str, *args: object) -> None:
        pass


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("port", type=int)
    with HTTPServer(("127.0.0.1", parser.parse_args().port), _Webhook) as server, suppress(KeyboardInterrupt):
        server.serve_forever()
