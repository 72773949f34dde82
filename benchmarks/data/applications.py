"""More programs with data, behind the line protocol: applications.py NAME.

They were written before the table learner was tuned, as an engineer would write each.
"""

import collections
import functools
import heapq
import itertools
import json
import os
import queue
import secrets
import sys
from typing import Any

from services import Calls, Sql, scratch, serve

TEXT = "text"


class Orders(Calls):
    """A shop whose orders go from new to paid to shipped, or are cancelled."""

    inputs = ["create {item}", "pay {order}", "ship {order}", "cancel {order}", "show {order}"]
    parameters = {"item": TEXT, "order": {"given_in": ["201 created {order}"], "unknown": "0"}}
    numbers = itertools.count(1)

    def reset(self) -> None:
        self.orders: dict[str, list[str]] = {}

    def create(self, item: str) -> str:
        order = str(next(self.numbers))
        self.orders[order] = [item, "new"]
        return f"201 created {order}"

    def move(self, order: str, sources: set[str], target: str) -> str:
        if order not in self.orders:
            return f"404 no order {order}"
        if self.orders[order][1] not in sources:
            return "409 conflict"
        self.orders[order][1] = target
        return "200 ok"

    def pay(self, order: str) -> str:
        return self.move(order, {"new"}, "paid")

    def ship(self, order: str) -> str:
        return self.move(order, {"paid"}, "shipped")

    def cancel(self, order: str) -> str:
        return self.move(order, {"new", "paid"}, "cancelled")

    def show(self, order: str) -> str:
        return "200 " + " is ".join(self.orders[order]) if order in self.orders else f"404 no order {order}"


class Notes(Calls):
    """Users, their sessions, and a note that belongs to a user and not to a session."""

    inputs = ["register {user} {password}", "login {user} {password}", "logout {token}", "whoami {token}"]
    inputs += ["write {token} {note}", "read {token}"]
    parameters = {"user": TEXT, "password": TEXT, "note": TEXT}
    parameters |= {"token": {"given_in": ["token {token}"], "unknown": "feedbeef"}}  # type: ignore[dict-item]

    def reset(self) -> None:
        self.users: dict[str, str] = {}
        self.sessions: dict[str, str] = {}
        self.notes: dict[str, str] = {}

    def register(self, user: str, password: str) -> str:
        if user in self.users:
            return "taken"
        self.users[user] = password
        return "ok"

    def login(self, user: str, password: str) -> str:
        if self.users.get(user) != password:
            return "denied"
        self.sessions[token := secrets.token_hex(8)] = user
        return f"token {token}"

    def logout(self, token: str) -> str:
        return "ok" if self.sessions.pop(token, None) else "bad token"

    def whoami(self, token: str) -> str:
        return f"user {self.sessions[token]}" if token in self.sessions else "bad token"

    def write(self, token: str, note: str) -> str:
        if token not in self.sessions:
            return "bad token"
        self.notes[self.sessions[token]] = note
        return "ok"

    def read(self, token: str) -> str:
        return self.notes.get(self.sessions[token], "empty") if token in self.sessions else "bad token"


class Memo(Calls):
    """`functools.lru_cache` with room for four results."""

    inputs = ["call {key}", "size", "clear"]
    parameters = {"key": TEXT}

    def reset(self) -> None:
        self.cached = functools.lru_cache(4)(str)
        self.clear = self.cached.cache_clear

    def call(self, key: str) -> str:
        hits = self.cached.cache_info().hits
        self.cached(key)
        return "hit" if self.cached.cache_info().hits > hits else "miss"

    def size(self) -> int:
        return self.cached.cache_info().currsize


class Leases(Calls):
    """Named locks for three clients, which lose them all when they leave."""

    inputs = ["acquire {client} {lock}", "release {client} {lock}", "leave {client}", "owner {lock}", "held {client}"]
    parameters = {"client": ["ann", "bob", "cy"], "lock": TEXT}

    def reset(self) -> None:
        self.owners: dict[str, str] = {}

    def acquire(self, client: str, lock: str) -> str:
        return "granted" if self.owners.setdefault(lock, client) == client else f"held by {self.owners[lock]}"

    def release(self, client: str, lock: str) -> str:
        return "released" if self.owners.get(lock) == client and self.owners.pop(lock) else "not yours"

    def leave(self, client: str) -> None:
        self.owners = {lock: owner for lock, owner in self.owners.items() if owner != client}

    def owner(self, lock: str) -> str:
        return self.owners.get(lock, "nobody")

    def held(self, client: str) -> list[str]:
        return sorted(lock for lock, owner in self.owners.items() if owner == client)


class Heap(Calls):
    """`heapq`, with tasks of equal priority in the order of their coming."""

    inputs = ["push {priority} {task}", "pop", "peek", "size"]
    parameters = {"priority": {"range": [1, 9]}, "task": TEXT}

    def reset(self) -> None:
        self.heap: list[tuple[int, int, str]] = []
        self.size, self.numbers = self.heap.__len__, itertools.count()

    def push(self, priority: str, task: str) -> None:
        heapq.heappush(self.heap, (int(priority), next(self.numbers), task))

    def pop(self) -> str:
        return heapq.heappop(self.heap)[2]

    def peek(self) -> str:
        return f"{self.heap[0][2]} at {self.heap[0][0]}"


class List(Calls):
    """Python's list, by position."""

    inputs = ["append {item}", "get {index}", "pop {index}", "find {item}", "show"]
    parameters = {"item": TEXT, "index": {"range": [0, 5]}}

    def reset(self) -> None:
        items: list[str] = []
        self.append, self.find, self.show = items.append, items.index, items.copy
        self.get, self.pop = lambda index: items[int(index)], lambda index: items.pop(int(index))


class Descriptors(Calls):
    """The kernel's file descriptors, which it hands out again once they are closed."""

    inputs = ["open {name}", "close {fd}", "dup {fd}", "name {fd}"]
    parameters = {"name": TEXT, "fd": {"given_in": ["fd {fd}"], "unknown": "999"}}

    def __init__(self) -> None:
        self.home, self.used = scratch(), set[int]()

    def reset(self) -> None:
        while self.used:
            os.close(self.used.pop())

    def note(self, fd: int) -> str:
        self.used.add(fd)
        return f"fd {fd}"

    def open(self, name: str) -> str:
        return self.note(os.open(f"{self.home}/{name}", os.O_CREAT))

    def close(self, fd: str) -> None:
        os.close(int(fd))
        self.used.remove(int(fd))

    def dup(self, fd: str) -> str:
        return self.note(os.dup(int(fd)))

    def name(self, fd: str) -> str:
        os.fstat(int(fd))
        return os.path.basename(os.readlink(f"/proc/self/fd/{fd}"))


class Contacts(Calls):
    """Records of ten fields, as JSON, one by one and in a list."""

    fields = ["given", "family", "mail", "phone", "street", "town", "country", "firm", "title"]
    inputs = [
        "add " + " ".join(f"{{{field}}}" for field in fields),
        "move {id} {town}",
        "show {id}",
        "drop {id}",
        "all",
    ]
    parameters = {**dict.fromkeys(fields, TEXT), "id": {"given_in": ['{"id": "{id}"'], "unknown": "none"}}

    def reset(self) -> None:
        self.people: dict[str, dict[str, str]] = {}

    def add(self, *values: str) -> str:
        key = secrets.token_hex(6)
        self.people[key] = {"id": key, **dict(zip(self.fields, values, strict=True))}
        return self.show(key)

    def move(self, key: str, town: str) -> None:
        self.people[key]["town"] = town

    def show(self, key: str) -> str:
        return json.dumps(self.people[key])

    def drop(self, key: str) -> None:
        del self.people[key]

    def all(self) -> str:
        return json.dumps(list(self.people.values()))


class Tasks(Calls):
    """A to-do list whose rows show their status. The numbers start again at each reset."""

    inputs = ["add {title}", "finish {task}", "reopen {task}", "drop {task}", "all"]
    parameters = {"title": TEXT, "task": {"given_in": ["added {task}"], "unknown": "0"}}

    def reset(self) -> None:
        self.tasks: dict[str, list[str]] = {}
        self.numbers = itertools.count(1)

    def add(self, title: str) -> str:
        task = str(next(self.numbers))
        self.tasks[task] = [task, title, "open"]
        return f"added {task}"

    def finish(self, task: str) -> None:
        self.tasks[task][2] = "done"

    def reopen(self, task: str) -> None:
        self.tasks[task][2] = "open"

    def drop(self, task: str) -> None:
        del self.tasks[task]

    def all(self) -> str:
        return "tasks: " + "; ".join(" ".join(row) for row in self.tasks.values())


class Transfer(Calls):
    """A file server in the manner of FTP: a login in two steps, and then files."""

    inputs = ["user {name}", "password {word}", "store {file} {text}", "fetch {file}", "delete {file}", "names", "quit"]
    parameters = {"name": {"text": True, "also": ["admin"]}, "word": {"text": True, "also": ["secret"]}}
    parameters |= {"file": TEXT, "text": TEXT}  # type: ignore[dict-item]

    def reset(self) -> None:
        self.who, self.inside, self.files = "", False, dict[str, str]()

    def step(self, line: str) -> str:
        is_open = self.inside or line.split()[0] in ("user", "password", "quit")
        return super().step(line) if is_open else "530 not logged in"

    def user(self, name: str) -> str:
        self.who, self.inside = name, False
        return "331 password, please"

    def password(self, word: str) -> str:
        if not self.who:
            return "503 user first"
        self.inside, self.who = (self.who, word) == ("admin", "secret"), ""
        return "230 welcome" if self.inside else "530 wrong login"

    def store(self, file: str, text: str) -> str:
        self.files[file] = text
        return "226 stored"

    def fetch(self, file: str) -> str:
        return f"150 {self.files[file]}" if file in self.files else "550 no such file"

    def delete(self, file: str) -> str:
        return "250 deleted" if self.files.pop(file, None) else "550 no such file"

    def names(self) -> str:
        return "226 files: " + ", ".join(sorted(self.files))

    def quit(self) -> str:
        self.who, self.inside = "", False
        return "221 bye"


class Forum(Sql):
    """SQLite with a foreign key, so that comments go with their post."""

    inputs = ["post {title}", "unpost {title}", "comment {title} {words}", "comments {title}", "total"]
    parameters = {"title": TEXT, "words": TEXT}
    schema = """PRAGMA foreign_keys = ON; CREATE TABLE p(t PRIMARY KEY);
        CREATE TABLE c(t REFERENCES p ON DELETE CASCADE, w)"""
    sql = {
        "post": "INSERT INTO p VALUES (?)",
        "unpost": "DELETE FROM p WHERE t = ?",
        "comment": "INSERT INTO c VALUES (?, ?)",
        "comments": "SELECT w FROM c WHERE t = ? ORDER BY rowid DESC",
        "total": "SELECT count(*) FROM c",
    }

    def reset(self) -> None:
        self.db.executescript("DELETE FROM p; DELETE FROM c")


class Stock(Calls):
    """`collections.Counter` as a store room with two-digit shelves."""

    inputs = ["deliver {product} {amount}", "sell {product}", "move {product} {product} {amount}", "level {product}"]
    parameters = {"product": TEXT, "amount": {"range": [1, 40]}}

    def reset(self) -> None:
        self.stock = collections.Counter[str]()
        self.level = self.stock.__getitem__

    def deliver(self, product: str, amount: str) -> str:
        if self.stock[product] + int(amount) > 99:
            return "no room"
        self.stock[product] += int(amount)
        return f"now {self.stock[product]}"

    def sell(self, product: str) -> str:
        if not self.stock[product]:
            return "sold out"
        self.stock[product] -= 1
        return "sold"

    def move(self, source: str, target: str, amount: str) -> str:
        if self.stock[source] < int(amount):
            return "too few"
        self.stock[source] -= int(amount)
        self.stock[target] += int(amount)
        return "moved"


class Spool(Calls):
    """`queue.Queue` with room for a hundred, which no random run fills."""

    inputs = ["put_nowait {item}", "get_nowait", "empty"]
    parameters = {"item": TEXT}

    def reset(self) -> None:
        self.it = queue.Queue[str](100)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.it, name)


class Spaces(Calls):
    """A store with numbered databases, of which one is selected."""

    inputs = ["select {db}", "set {key} {value}", "get {key}", "flush", "size"]
    parameters = {"db": ["main", "test", "spare"], "key": TEXT, "value": TEXT}

    def reset(self) -> None:
        self.spaces = collections.defaultdict[str, dict[str, str]](dict)
        self.select("main")

    def select(self, db: str) -> None:
        own = self.spaces[db]
        self.set, self.get, self.flush, self.size = own.__setitem__, own.__getitem__, own.clear, own.__len__


if __name__ == "__main__":
    serve(globals()[sys.argv[1].capitalize()]())
