"""A service with the less usual manners of HTTP: manners.py PORT."""

import sys
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class Handler(BaseHTTPRequestHandler):
    protocol_version, disable_nagle_algorithm = "HTTP/1.1", True

    def do_GET(self):
        status, headers, body = {
            "/gone": (204, {"Content-Encoding": "gzip"}, ""),
            "/a/old": (307, {"Location": "new"}, ""),
            "/a/new": (200, {}, '{"full name": "Ann", "user": {"a": 1, "b": [2]}}'),
            "/login": (200, {"Set-Cookie": "who=Ann Lee, Jr; Path=/"}, ""),
            "/me": (200, {}, self.headers.get("Cookie", "nobody")),
            "/big": (200, {}, "[12345678901234567890123]"),
        }.get(self.path, (404, {}, ""))
        self.send_response_only(status)
        for name, value in (headers | {"Content-Length": len(body)}).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body.encode())


ThreadingHTTPServer(("127.0.0.1", int(sys.argv[1])), Handler).serve_forever()
