"""Two clients of a real Redis server as a Mealy machine. Needs redis-server on the PATH.

Usage: coala learn --cmd 'python3 examples/redis_transactions.py'
"""

import json
import shutil
import socket
import subprocess
import sys
import tempfile
import time

COMMANDS = {
    "SET": "SET key value",
    "GET": "GET key",
    "DEL": "DEL key",
    "WATCH": "WATCH key",
    "MULTI": "MULTI",
    "EXEC": "EXEC",
    "DISCARD": "DISCARD",
}
QUEUED = {"SET", "GET", "DEL"}
# A transaction's queue is state, so only a bounded one gives a finite machine. Each place more
# multiplies its size by about three.
MAX_QUEUES = {"a": 1, "b": 0}


class Client:
    def __init__(self, port: int, max_queue: int) -> None:
        self.max_queue = max_queue
        self.stream = socket.create_connection(("127.0.0.1", port), timeout=10).makefile("rw", newline="")
        self.queue: int | None = None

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

    def step(self, command: str) -> str:
        if command in QUEUED and self.queue == self.max_queue:
            return "full"
        reply = self.send(COMMANDS[command])
        if command in ("EXEC", "DISCARD"):
            self.queue = None
        elif reply == "QUEUED":
            self.queue = (self.queue or 0) + 1
        elif command == "MULTI" and reply == "OK":
            self.queue = 0
        return reply

    def reset(self) -> None:
        if self.queue is not None:
            self.step("DISCARD")
        self.send("UNWATCH")


def connect(port: int, max_queue: int, server: subprocess.Popen[bytes]) -> Client:
    while server.poll() is None:
        try:
            client = Client(port, max_queue)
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


def serve(clients: dict[str, Client]) -> None:
    inputs = [f"{command}_{name}" for name in clients for command in COMMANDS]
    for line in sys.stdin:
        request, _, argument = line.rstrip("\r\n").partition(" ")
        if request == "quit":
            return
        if request == "alphabet":
            answer = json.dumps({"inputs": inputs})
        elif request == "reset":
            for client in clients.values():
                client.reset()
            clients["a"].step("DEL")
            answer = "ok"
        elif request == "step" and argument in inputs:
            command, name = argument.split("_")
            answer = "out " + clients[name].step(command)
        else:
            answer = "error unknown request"
        print(answer, flush=True)


def main() -> None:
    if shutil.which("redis-server") is None:
        sys.exit("redis-server is not on the PATH; on Debian, install the package of that name")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory() as folder:
        options = ["--bind", "127.0.0.1", "--port", str(port), "--save", "", "--dir", folder]
        server = subprocess.Popen(["redis-server", *options], stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL)
        try:
            serve({name: connect(port, max_queue, server) for name, max_queue in MAX_QUEUES.items()})
        finally:
            server.terminate()
            server.wait()


if __name__ == "__main__":
    main()
