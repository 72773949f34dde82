"""SQLite's locking as a live system: three connections to one database file.

It spells out the line protocol, as an adapter in any other language would.

Usage: coala learn --cmd 'python3 examples/sqlite_locks.py delete'   (or wal)
"""

import json
import sqlite3
import sys
import tempfile
from pathlib import Path

CONNECTIONS = ["a", "b", "c"]
STATEMENTS = {
    "begin": "BEGIN",
    "read": "SELECT value FROM cell",
    "write": "UPDATE cell SET value = value + 1",
    "commit": "COMMIT",
    "rollback": "ROLLBACK",
}


class Database:
    def __init__(self, path: Path, journal_mode: str) -> None:
        # With no timeout a lock fails at once, and with no isolation level Python sends no BEGIN of its own.
        self.connections = {name: sqlite3.connect(path, timeout=0, isolation_level=None) for name in CONNECTIONS}
        self.connections["a"].execute(f"PRAGMA journal_mode = {journal_mode}").fetchall()
        self.connections["a"].execute("CREATE TABLE cell AS SELECT 0 AS value")
        for connection in self.connections.values():
            connection.execute("PRAGMA synchronous = OFF")
            connection.execute(STATEMENTS["read"]).fetchall()  # Loads the schema.

    def reset(self) -> None:
        for connection in self.connections.values():
            connection.rollback()

    def step(self, action: str) -> bool:
        statement, name = action.split("_")
        try:
            self.connections[name].execute(STATEMENTS[statement]).fetchall()
        except sqlite3.OperationalError:
            return False
        return True


def serve(database: Database) -> None:
    # A failed COMMIT keeps a lock, so this does not announce "refusal_keeps_state".
    actions = [f"{statement}_{name}" for name in CONNECTIONS for statement in STATEMENTS]
    for line in sys.stdin:
        request, _, action = line.rstrip("\r\n").partition(" ")
        if request == "quit":
            return
        if request == "alphabet":
            answer = json.dumps({"actions": actions})
        elif request == "reset":
            database.reset()
            answer = "ok"
        elif request == "step" and action in actions:
            answer = "ok" if database.step(action) else "no"
        else:
            answer = "error unknown request"
        print(answer, flush=True)


if __name__ == "__main__":
    if sys.argv[1:] not in (["delete"], ["wal"]):
        sys.exit("usage: sqlite_locks.py delete|wal")
    with tempfile.TemporaryDirectory() as folder:
        serve(Database(Path(folder) / "example.db", sys.argv[1]))
