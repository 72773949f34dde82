"""Three clients and two keys of a real Redis server. Needs redis-server on the PATH.

Usage: coala learn --cmd 'python3 examples/redis_transactions.py'
"""

import shutil
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

# Without `pip install`, the checkout's copy will do.
sys.path.append(str(Path(__file__).parent.parent / "python"))
from coala_learn import serve  # noqa: E402

CLIENTS, KEYS = "abc", "xy"
# A transaction is one input, since its queue of commands could grow without end.
COMMANDS = {
    "SET": ["SET {} value"],
    "GET": ["GET {}"],
    "DEL": ["DEL {}"],
    "WATCH": ["WATCH {}"],
    "COMMIT": ["MULTI", "SET {} value", "EXEC"],
}


class Client:
    def __init__(self, port: int) -> None:
        self.stream = socket.create_connection(("127.0.0.1", port), timeout=10).makefile("rw", newline="")

    def send(self, line: str) -> str:
        self.stream.write(line + "\r\n")
        self.stream.flush()
        return self.receive()

    def receive(self) -> str:
        """Reads one reply in RESP2, whose strings here hold no line breaks."""
        line = self.stream.readline().rstrip("\r\n")
        if not line:
            raise ConnectionError("Redis closed the connection")
        kind, rest = line[0], line[1:]
        if kind in "$*" and rest == "-1":
            return "nil"
        if kind == "$":
            return self.stream.readline().rstrip("\r\n")
        if kind == "*":
            return "[" + " ".join(self.receive() for _ in range(int(rest))) + "]"
        return rest.split()[0] if kind == "-" else rest


class Redis:
    inputs = [f"{command}_{who}_{key}" for who in CLIENTS for key in KEYS for command in COMMANDS]
    inputs += [f"UNWATCH_{who}" for who in CLIENTS]

    def __init__(self, clients: dict[str, Client]) -> None:
        self.clients = clients

    def reset(self) -> None:
        for client in self.clients.values():
            client.send("UNWATCH")
        self.clients["a"].send("FLUSHDB")

    def step(self, name: str) -> str:
        command, who, *key = name.split("_")
        return [self.clients[who].send(line.format(*key)) for line in COMMANDS.get(command, [command])][-1]


def connect(port: int, server: subprocess.Popen[bytes]) -> Client:
    while server.poll() is None:
        try:
            client = Client(port)
        except ConnectionRefusedError:
            time.sleep(0.02)
            continue
        # Another program may have taken the port in the meantime, and its data is not ours to touch.
        client.stream.write("INFO server\r\n")
        client.stream.flush()
        size = int(client.stream.readline()[1:])
        if f"process_id:{server.pid}\r\n" in client.stream.read(size + 2):
            return client
        break
    sys.exit("redis-server did not start on its port; try again")


def main() -> None:
    if shutil.which("redis-server") is None:
        sys.exit("redis-server is not on the PATH; on Debian, install the package of that name")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory() as folder:
        options = ["--bind", "127.0.0.1", "--port", str(port), "--save", "", "--dir", folder]
        server = subprocess.Popen(["redis-server", *options], stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL)
        try:
            serve(Redis({who: connect(port, server) for who in CLIENTS}))
        finally:
            server.terminate()
            server.wait()


if __name__ == "__main__":
    main()
