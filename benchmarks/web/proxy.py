"""A service behind a proxy with one fault: proxy.py PORT FAULT MARK COMMAND...

FAULT is JSON, as `faults.py` writes it. The file MARK is made when the fault first changes anything. In COMMAND,
INNER stands for the service's own port.
"""

import http.client
import json
import re
import socket
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

HOP_HEADERS = {"content-length", "transfer-encoding", "connection"}


@dataclass
class Request:
    method: str
    target: str
    headers: dict[str, str]
    body: bytes

    def members(self) -> dict[str, Any]:
        return dict(json.loads(self.body or "{}"))

    def is_of(self, name: str) -> bool:
        """Whether it is the input `name`, by its method, the end of its target and the keys of its body."""
        method, target, *body = name.split(" ", 2)
        pattern = "[^/]+".join(map(re.escape, re.split(r"\{\w+\}", target))) + "$"
        keys = set(re.findall(r'"(\w+)":', "".join(body)))
        return method == self.method and bool(re.search(pattern, self.target)) and keys >= self.members().keys()


@dataclass
class Reply:
    status: int
    headers: list[tuple[str, str]]
    body: bytes


def at(value: Any, path: list[str]) -> Any:
    for key in path:
        value = value.get(key) if isinstance(value, dict) else None
    return value


class Fault:
    def __init__(self, fault: dict[str, Any], mark: Path, forward: Callable[[Request], Reply]) -> None:
        self.kind, self.input, self.path, self.keys = (fault[key] for key in ("kind", "input", "path", "keys"))
        self.mark, self.forward = mark, forward
        self.earlier: dict[str, Any] = {}

    def answer(self, request: Request) -> Reply:
        if request.method == "DELETE":
            self.earlier.pop(request.target, None)
        if not request.is_of(self.input):
            return self.forward(request)
        if self.kind == "drop":
            return self.skip_delete(request) if request.method == "DELETE" else self.undo_write(request)
        reply = self.forward(request)
        # A hole at the end of a path also fits an ending such as `.diff`, whose reply is no JSON.
        if reply.status < 300 and reply.body.lstrip().startswith((b"{", b"[")):
            body = json.loads(reply.body)
            getattr(self, self.kind)(request, at(body, self.path))
            if body != json.loads(reply.body):
                self.mark.touch()
                reply.body = json.dumps(body).encode()
        return reply

    def skip_delete(self, request: Request) -> Reply:
        if self.forward(Request("GET", request.target, request.headers, b"")).status >= 300:
            return self.forward(request)
        self.mark.touch()
        return Reply(204, [], b"")

    def undo_write(self, request: Request) -> Reply:
        """The reply is the true one. Then the first such write to the same thing is made again, or a link is ended."""
        reply = self.forward(request)
        if reply.status < 300 and not request.body:
            if self.forward(Request("DELETE", request.target, request.headers, b"")).status < 300:
                self.mark.touch()
        elif reply.status < 300:
            thing = request.target + "".join(str(own) for key, own in request.members().items() if key.endswith("_id"))
            first = self.earlier.setdefault(thing, request)
            if first.body != request.body and self.forward(first).status < 300:
                self.mark.touch()
        return reply

    def stale(self, request: Request, record: dict[str, Any]) -> None:
        if self.keys[0] in record:
            record[self.keys[0]] = self.earlier.setdefault(request.target, record[self.keys[0]])

    def swap(self, _: Request, record: dict[str, Any]) -> None:
        one, other = self.keys
        if one in record and other in record:
            record[one], record[other] = record[other], record[one]

    def hide(self, _: Request, rows: list[Any] | None) -> None:
        if rows and len(rows) > 1:
            rows.pop()


def start(command: list[str]) -> int:
    with socket.create_server(("127.0.0.1", 0)) as free:
        port: int = free.getsockname()[1]
    service = subprocess.Popen([str(port) if word == "INNER" else word for word in command])
    while service.poll() is None:
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return port
        time.sleep(0.05)
    sys.exit("the service did not start")


def main() -> None:
    port, inner = int(sys.argv[1]), start(sys.argv[4:])

    def forward(request: Request) -> Reply:
        link = http.client.HTTPConnection("127.0.0.1", inner)
        link.request(request.method, request.target, request.body, request.headers)
        reply = link.getresponse()
        body = reply.read().replace(f":{inner}/".encode(), f":{port}/".encode())
        link.close()
        return Reply(reply.status, [own for own in reply.getheaders() if own[0].lower() not in HOP_HEADERS], body)

    fault = Fault(json.loads(sys.argv[2]), Path(sys.argv[3]), forward)

    class Handler(BaseHTTPRequestHandler):
        protocol_version, disable_nagle_algorithm = "HTTP/1.1", True

        def answer(self) -> None:
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            headers = {name: value for name, value in self.headers.items() if name.lower() not in HOP_HEADERS}
            reply = fault.answer(Request(self.command, self.path, headers, body))
            self.send_response_only(reply.status)
            for name, value in [*reply.headers, ("Content-Length", str(len(reply.body)))]:
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(reply.body)

        do_GET = do_POST = do_PUT = do_PATCH = do_DELETE = answer

    ThreadingHTTPServer(("127.0.0.1", port), Handler).serve_forever()


if __name__ == "__main__":
    main()
