"""The read-only HTTP server."""

import gzip
import logging
import re
import socket
import ssl
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from socketserver import TCPServer
from typing import Any

from prometheus_client import CollectorRegistry, Gauge
from prometheus_client.exposition import generate_latest, gzip_accepted

from monitor.errors import UserError
from monitor.events import encode
from monitor.reload import Reloader
from monitor.serve import page, status
from monitor.serve.access import Access
from monitor.serve.board import Board
from monitor.serve.exposition import CONTENT_TYPE
from monitor.serve.metrics import scrape
from monitor.serve.processes import Processes
from monitor.settings.service import Http, host_and_port

_log = logging.getLogger(__name__)
_TEXT = "text/plain; charset=utf-8"
_PROBES = "/-/healthy", "/-/ready"
_TIMEOUT_SECONDS = 10
_TLS_HELLO = b"\x16"  # the first byte of a handshake
RELOAD_GAUGE = "regime_config_last_reload_successful", "0 if the last reload was refused, so the old alert rules hold."


def _weight(accept: str, kind: str) -> float:
    """How much an Accept header wants a type that it names."""
    named = re.search(rf"{kind}(?:[^,]*; *q=([01](?:\.\d*)?))?", accept, re.IGNORECASE)
    return float(named[1] or 1) if named else 0


class _Server(ThreadingHTTPServer):
    def __init__(self, host: str, port: int, board: Board, reloader: Reloader | None, access: Access) -> None:
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        self.board, self.reloader, self.access = board, reloader, access
        self.registry = CollectorRegistry()
        self.registry.register(Processes(board))
        if reloader:
            gauge = Gauge(*RELOAD_GAUGE, registry=self.registry)
            gauge.set_function(lambda: not (reloader.last and reloader.last.problem))
        super().__init__((host, port), _Handler)

    def server_bind(self) -> None:
        TCPServer.server_bind(self)  # HTTPServer's own also asks DNS for the host's name, which can hang

    def finish_request(self, request: Any, client_address: Any) -> None:
        """On the connection's own thread. A port with TLS takes plain connections too, so probes need no change."""
        request.settimeout(_TIMEOUT_SECONDS)
        if self.access.encrypts and request.recv(1, socket.MSG_PEEK) == _TLS_HELLO:
            request = self.access.context().wrap_socket(request, server_side=True)
        with request:
            super().finish_request(request, client_address)

    def handle_error(self, request: object, client_address: object) -> None:
        error = sys.exception()
        if isinstance(error, ssl.SSLError):
            _log.debug("a TLS connection failed", extra={"fields": {"problem": str(error)}})
        elif not isinstance(error, ConnectionError | TimeoutError):  # a client that goes away is not news
            _log.exception("a request failed")


class _Handler(BaseHTTPRequestHandler):
    server: _Server

    def _refusal(self) -> tuple[int, bytes] | None:
        access, secure = self.server.access, isinstance(self.connection, ssl.SSLSocket)
        if access.encrypts and not secure:
            return 400, b"this port speaks HTTPS\n"
        if access.needs_certificate and not self.connection.getpeercert():
            return 403, b"a client certificate is needed\n"
        if not access.admits(self.headers.get("Authorization", "")):
            return 401, b"a name and password are needed\n"
        return None

    def _answer(self) -> tuple[int, str, bytes]:
        (path, _, query), board = self.path.partition("?"), self.server.board
        accept, reload = self.headers.get("Accept", ""), self.server.reloader.last if self.server.reloader else None
        refusal = self._refusal()
        if path in _PROBES:
            problems = board.stalls() + (board.obstacles() if path == "/-/ready" else [])
            lines = ["not ok" if problems else "ok"] if refusal else problems or ["ok", *board.halts()]
            return 503 if problems else 200, _TEXT, ("\n".join(lines) + "\n").encode()
        if refusal:
            return refusal[0], _TEXT, refusal[1]
        if path == "/metrics":
            return 200, CONTENT_TYPE, scrape(board).encode(errors="replace") + generate_latest(self.server.registry)
        if path == "/api/v1/monitors":
            return 200, "application/json", encode({"monitors": status.monitors(board)}).encode()
        if path == "/" and _weight(accept, "text/plain") > _weight(accept, "text/html"):
            return 200, _TEXT, status.overview(board, reload).encode()
        if path == "/":
            return 200, "text/html; charset=utf-8", page.html(board, reload, query).encode()
        return 404, _TEXT, b"not found; / lists the routes\n"

    def do_GET(self) -> None:
        code, content_type, body = self._answer()
        packed = gzip_accepted(self.headers.get("Accept-Encoding", ""))
        body = gzip.compress(body, 1) if packed else body
        with suppress(ConnectionError):
            self.send_response(code)
            self.send_header("Content-Type", content_type)
            self.send_header("Content-Length", str(len(body)))
            self.send_header("X-Content-Type-Options", "nosniff")
            self.send_header("Content-Security-Policy", page.policy())
            self.send_header("Cache-Control", "no-store")
            if code == 401:
                self.send_header("WWW-Authenticate", 'Basic realm="regime-monitor", charset="UTF-8"')
            if packed:
                self.send_header("Content-Encoding", "gzip")
            self.end_headers()
            if self.command == "GET":
                self.wfile.write(body)

    def do_HEAD(self) -> None:
        self.do_GET()

    def log_message(self, format: str, *args: object) -> None:
        """Scrapes and probes are not news."""


@contextmanager
def serve(listen: str, board: Board, reloader: Reloader | None = None, settings: Http | None = None) -> Iterator[str]:
    """Serve for the length of the block. Yields the URL, with the port chosen if `listen` asks for port 0."""
    access = Access(settings or Http())
    try:
        host, port = host_and_port(listen)
        server = _Server(host, port, board, reloader, access)
    except (OSError, ValueError) as error:
        raise UserError(f"cannot listen on {listen}: {error}. Choose another address with --listen") from None
    threading.Thread(target=server.serve_forever, args=(0.1,), name="http", daemon=True).start()
    try:
        name = f"[{host}]" if ":" in host else host or "localhost"
        yield f"{'https' if access.encrypts else 'http'}://{name}:{server.server_address[1]}"
    finally:
        server.shutdown()
        server.server_close()
