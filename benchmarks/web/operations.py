"""How many operations succeed for `coala init` and for Schemathesis: operations.py FOLDER [NAME...]

It calls whole APIs, so run it in a network namespace that has only loopback. It leaves NAME.toml in FOLDER.
"""

import argparse
import contextlib
import json
import os
import re
import signal
import subprocess
import time
import urllib.request
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import yaml
from learning import HERE, coala

PORT = 38_000
METHODS = {"get", "post", "put", "patch", "delete"}


@dataclass
class Service:
    """Where its description is, the path that its operations lie below, its credential, and the paths to leave out."""

    description: str
    base: str = ""
    header: str | None = None
    left_out: str = "$^"


SERVICES = {
    "accounts": Service("/openapi.json"),
    "jupyter": Service(
        "/api/spec.yaml", header="Authorization: token demotoken", left_out="kernels|sessions|terminals"
    ),
    "gitea": Service(
        "/swagger.v1.json",
        "/api/v1",
        "Authorization: Basic ZGVtbzpkZW1vcGFzc3dvcmQ=",
        # These connect elsewhere, lock the user out, or only render text.
        r"migrat|mirror|hooks|activitypub|/admin/cron|/admin/users/\{username\}|/tokens|/user/(emails|settings|avatar)"
        "|markdown|markup",
    ),
    "kinto": Service("/v1/__api__", "/v1", "Authorization: Basic ZGVtbzpkZW1v"),
    "prefect": Service("/api/openapi.json", "/api"),
}


@contextlib.contextmanager
def running(name: str) -> Iterator[dict[str, Any]]:
    """A new service on `PORT`, and its description."""
    service = SERVICES[name]
    request = urllib.request.Request(f"http://127.0.0.1:{PORT}{service.description}")
    if service.header:
        request.add_header(*service.header.split(": "))
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([HERE / "start", name, str(PORT)], start_new_session=True, **quiet) as process:  # type: ignore[call-overload]
        try:
            while process.poll() is None:
                with contextlib.suppress(OSError):
                    text = urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request).read()
                    break
                time.sleep(0.2)
            else:
                raise SystemExit(f"{name} did not start; docs/benchmarks.md says what must be on the PATH")
            description = json.loads(text) if text.startswith(b"{") else yaml.safe_load(text)
            paths = {path: item for path, item in description["paths"].items() if not re.search(service.left_out, path)}
            yield description | {"paths": paths}
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def successes(log: Path, description: dict[str, Any], base: str) -> tuple[int, int]:
    """The operations that got a 2xx in a HAR file, and its requests."""
    paths = sorted(description["paths"], key=lambda path: path.count("{"))
    patterns = [
        (re.compile(re.escape(base) + "[^/]*".join(map(re.escape, re.split(r"\{.*?\}", path)))), path) for path in paths
    ]
    entries, found = json.loads(log.read_text())["log"]["entries"], set()
    for entry in (entry for entry in entries if 200 <= entry["response"]["status"] < 300):
        method, target = entry["request"]["method"].lower(), urlsplit(entry["request"]["url"]).path
        matching = (
            path for pattern, path in patterns if pattern.fullmatch(target) and method in description["paths"][path]
        )
        found |= {(method, path) for path in list(matching)[:1] if method in METHODS}
    return len(found), len(entries)


def row(name: str, folder: Path, with_peer: bool) -> list[object]:
    service, file, log = SERVICES[name], folder / f"{name}.json", folder / f"{name}.har"
    header, peer = ["--header", service.header] if service.header else [], "not run"
    with running(name) as description:
        file.write_text(json.dumps(description, default=str))
        if with_peer:
            command = ["schemathesis", "run", str(file), "--url", f"http://127.0.0.1:{PORT}{service.base}", *header]
            command += "--mode positive --max-examples 10 --phases examples,fuzzing,stateful --seed 0".split()
            command += ["--checks", "not_a_server_error", "--no-shrink", "--report-har-path", str(log)]
            subprocess.run(command, cwd=folder, capture_output=True)
            peer = "{} in {}".format(*successes(log, description, service.base))
    start = "--start", f"{HERE / 'start'} {name} {{port}}", "--base", f"http://127.0.0.1:{{port}}{service.base}"
    draft = coala("init", "--openapi", file, *start, *header, "-o", folder / f"{name}.toml", "--force")
    operations = sum(len(METHODS & item.keys()) for item in description["paths"].values())
    return [name, operations, f"{draft.get('succeeded')} in {draft.get('requests')}", peer]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", default=list(SERVICES))
    parser.add_argument("--no-peer", action="store_true", help="leave Schemathesis out")
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    print("service | operations | succeed for CoalA, in requests | for Schemathesis")
    for name in options.names:
        print(*row(name, options.folder.resolve(), not options.no_peer), sep=" | ", flush=True)


if __name__ == "__main__":
    main()
