"""The read-only HTTP server."""

import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from socketserver import TCPServer

from prometheus_client import CollectorRegistry, ProcessCollector
from prometheus_client.exposition import choose_encoder

from monitor.errors import UserError
from monitor.events import encode
from monitor.serve import status
from monitor.serve.board import Board
from monitor.serve.metrics import BoardCollector
from monitor.settings.service import host_and_port

_TEXT = "text/plain; charset=utf-8"


class _Server(ThreadingHTTPServer):
    def __init__(self, host: str, port: int, board: Board) -> None:
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        self.board = board
        self.registry = CollectorRegistry()
        self.registry.register(BoardCollector(board))
        ProcessCollector(registry=self.registry)
        super().__init__((host, port), _Handler)

    def server_bind(self) -> None:
        TCPServer.server_bind(self)  # HTTPServer's own also asks DNS for the host's name, which can hang


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    timeout = 10

    def _answer(self) -> tuple[int, str, bytes]:
        path, board = self.path.partition("?")[0], self.server.board
        if path == "/metrics":
            encoder, content_type = choose_encoder(self.headers.get("Accept", ""))
            return 200, content_type, encoder(self.server.registry)
        if path in ("/-/healthy", "/-/ready"):
            problems = board.stalls() + (board.obstacles() if path == "/-/ready" else [])
            return 503 if problems else 200, _TEXT, ("\n".join(problems or ["ok"]) + "\n").encode()
        if path == "/api/v1/monitors":
            return 200, "application/json", encode({"monitors": status.monitors(board)}).encode()
        if path == "/":
            return 200, _TEXT, status.overview(board).encode()
        return 404, _TEXT, b"not found; / lists the routes\n"

    def do_GET(self) -> None:
        code, content_type, body = self._answer()
        with suppress(ConnectionError):
            self.send_response(code)
            self.send_header("Content-Type", content_type)
            self.send_header("Content-Length", str(len(body)))
            self.send_header("X-Content-Type-Options", "nosniff")
            self.end_headers()
            if self.command == "GET":
                self.wfile.write(body)

    def do_HEAD(self) -> None:
        self.do_GET()

    def log_message(self, format: str, *args: object) -> None:
        """Scrapes and probes are not news."""


@contextmanager
def serve(listen: str, board: Board) -> Iterator[str]:
    """Serve for the length of the block. Yields the URL, with the port chosen if `listen` asks for port 0."""
    try:
        host, port = host_and_port(listen)
        server = _Server(host, port, board)
    except (OSError, ValueError) as error:
        raise UserError(f"cannot listen on {listen}: {error}. Choose another address with --listen") from None
    threading.Thread(target=server.serve_forever, args=(0.1,), name="http", daemon=True).start()
    try:
        yield f"http://{f'[{host}]' if ':' in host else host or 'localhost'}:{server.server_address[1]}"
    finally:
        server.shutdown()
        server.server_close()
