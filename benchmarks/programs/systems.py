"""Real programs to learn. Each has `calls`, which maps an input to a function that gives its output, or raises."""

import collections
import concurrent.futures
import fcntl
import functools
import os
import queue
import select
import shutil
import signal
import socket
import sqlite3
import tempfile
import threading
from collections.abc import Callable
from functools import partial
from typing import Any, TextIO

# Memory, where there is such a folder: a disk would take most of the time.
SCRATCH = "/dev/shm" if os.path.isdir("/dev/shm") else None


class Program:
    calls: dict[str, Callable[[], object]]

    def __init__(self, size: int) -> None:
        self.size, self.calls = size, {}
        self.home = tempfile.TemporaryDirectory(dir=SCRATCH)
        self.start()

    def start(self) -> None:
        raise NotImplementedError

    def reset(self) -> None:
        raise NotImplementedError

    def each(self, **verbs: Callable[[int], object]) -> None:
        """Adds the input `VERB_i` for each verb and each i below the size."""
        self.calls |= {f"{verb}_{i}": partial(call, i) for i in range(self.size) for verb, call in verbs.items()}


class Flock(Program):
    """The kernel's flock: three descriptors on each of SIZE files."""

    def start(self) -> None:
        self.files: list[TextIO] = []
        for file in range(self.size):
            for who in "abc":
                self.files.append(handle := open(f"{self.home.name}/{file}", "w"))
                for name, how in ("sh", fcntl.LOCK_SH), ("ex", fcntl.LOCK_EX), ("un", fcntl.LOCK_UN):
                    self.calls[f"{name}_{who}{file}"] = partial(fcntl.flock, handle, how | fcntl.LOCK_NB)

    def reset(self) -> None:
        for handle in self.files:
            fcntl.flock(handle, fcntl.LOCK_UN)


class Sqlite(Program):
    """SIZE connections to one database with a rollback journal."""

    SQL = {"begin": "BEGIN", "read": "SELECT * FROM t", "write": "UPDATE t SET x = 1 - x"}
    SQL |= {"commit": "COMMIT", "rollback": "ROLLBACK"}

    def start(self) -> None:
        connect = partial(sqlite3.connect, f"{self.home.name}/db", timeout=0, isolation_level=None)
        self.links = [connect() for _ in range(self.size)]
        self.links[0].executescript("CREATE TABLE t(x); INSERT INTO t VALUES (0)")
        self.each(**{name: partial(self.execute, sql) for name, sql in self.SQL.items()})

    def execute(self, sql: str, link: int) -> None:
        self.links[link].execute(sql).fetchall()

    def reset(self) -> None:
        for link in self.links:
            link.rollback()


class Http2(Program):
    """The h2 library's client and server back to back, with SIZE streams opened in order, three at a time at most."""

    def start(self) -> None:
        head = [(":method", "POST"), (":path", "/"), (":scheme", "https"), (":authority", "x")]
        verbs: dict[str, Callable[[int], object]] = {
            "open": lambda stream: self.client.send_headers(stream, head),
            "data": lambda stream: self.client.send_data(stream, b""),
            "end": lambda stream: self.client.end_stream(stream),
            "reply": lambda stream: self.server.send_headers(stream, [(":status", "200")], end_stream=True),
            "cancel": lambda stream: self.client.reset_stream(stream),
        }
        for stream in range(1, 2 * self.size, 2):
            self.calls |= {
                f"{name}_{stream}": partial(self.pump, partial(call, stream)) for name, call in verbs.items()
            }

    def pump(self, call: Callable[[], object]) -> str:
        call()
        events = []
        for _ in range(2):
            events += self.server.receive_data(self.client.data_to_send())
            events += self.client.receive_data(self.server.data_to_send())
        return "+".join(type(event).__name__ for event in events)

    def reset(self) -> None:
        from h2.config import H2Configuration
        from h2.connection import H2Connection
        from h2.settings import SettingCodes

        self.client: Any = H2Connection(H2Configuration(client_side=True))
        self.server: Any = H2Connection(H2Configuration(client_side=False))
        self.client.initiate_connection()
        self.server.initiate_connection()
        self.pump(lambda: self.server.update_settings({SettingCodes.MAX_CONCURRENT_STREAMS: 3}))


class Store(Program):
    """SQLite as a key-value store: SIZE keys with two values, and one switch that makes it read-only."""

    def start(self) -> None:
        self.db = sqlite3.connect(":memory:", isolation_level=None)
        self.db.execute("CREATE TABLE t(k PRIMARY KEY, v)")
        whole = {"freeze": "PRAGMA query_only = 1", "thaw": "PRAGMA query_only = 0", "clear": "DELETE FROM t"}
        self.calls |= {name: partial(self.execute, sql) for name, sql in whole.items()}
        self.each(
            insert=partial(self.execute, "INSERT INTO t VALUES (?, 0)"),
            flip=partial(self.execute, "UPDATE t SET v = 1 - v WHERE k = ? RETURNING v"),
            delete=partial(self.execute, "DELETE FROM t WHERE k = ? RETURNING v"),
        )

    def execute(self, sql: str, *key: int) -> object:
        return self.db.execute(sql, key).fetchall()

    def reset(self) -> None:
        self.db.executescript("PRAGMA query_only = 0; DELETE FROM t")


class Guarded(Store):
    """The same store, in which a trigger keeps one key from being deleted once it is flipped."""

    def start(self) -> None:
        super().start()
        self.db.execute(
            f"CREATE TRIGGER keep BEFORE DELETE ON t WHEN old.k = {self.size // 2} AND old.v = 1 "
            "BEGIN SELECT RAISE(ABORT, 'kept'); END"
        )

    def reset(self) -> None:
        self.db.executescript("PRAGMA query_only = 0; UPDATE t SET v = 0; DELETE FROM t")


class Sockets(Program):
    """SIZE pairs of Unix datagram sockets: the kernel queues a fixed number of messages, and either end can shut."""

    def start(self) -> None:
        self.pairs: list[tuple[socket.socket, socket.socket]] = []
        self.each(
            send=lambda i: self.pairs[i][0].send(b"x" * 8000) and None,
            recv=lambda i: len(self.pairs[i][1].recv(8000)),
            shut=lambda i: self.pairs[i][0].shutdown(socket.SHUT_WR),
        )

    def reset(self) -> None:
        for pair in self.pairs:
            for end in pair:
                end.close()
        self.pairs = [socket.socketpair(type=socket.SOCK_DGRAM | socket.SOCK_NONBLOCK) for _ in range(self.size)]


class Cache(Program):
    """Python's lru_cache of three entries, with SIZE keys."""

    def start(self) -> None:
        self.cached = functools.lru_cache(3)(lambda key: key)
        self.each(get=self.get)

    def get(self, key: int) -> str:
        hits = self.cached.cache_info().hits
        self.cached(key)
        return "hit" if self.cached.cache_info().hits > hits else "miss"

    def reset(self) -> None:
        self.cached.cache_clear()


class Folders(Program):
    """A file system: SIZE folders, each with room for three files."""

    def start(self) -> None:
        root = self.home.name
        self.each(mkdir=lambda i: os.mkdir(f"{root}/{i}"), rmdir=lambda i: os.rmdir(f"{root}/{i}"))
        for folder in range(self.size):
            for file in "xyz":
                self.calls[f"create_{folder}_{file}"] = partial(os.symlink, "nowhere", f"{root}/{folder}/{file}")
                self.calls[f"unlink_{folder}_{file}"] = partial(os.unlink, f"{root}/{folder}/{file}")

    def reset(self) -> None:
        for folder in os.scandir(self.home.name):
            shutil.rmtree(folder)


class Workers(Program):
    """Python's Queue of twelve jobs, a semaphore of five permits, and SIZE logs that keep their last six lines."""

    def start(self) -> None:
        self.calls |= {
            "put": lambda: self.jobs.put_nowait(None),
            "get": lambda: self.jobs.get_nowait(),
            "done": lambda: self.jobs.task_done(),
            "acquire": lambda: self.permits.acquire(blocking=False) or "busy",
            "release": lambda: self.permits.release(),
        }
        self.each(log=lambda i: self.logs[i].append(None), pop=lambda i: self.logs[i].pop())

    def reset(self) -> None:
        self.jobs: queue.Queue[None] = queue.Queue(12)
        self.permits = threading.BoundedSemaphore(5)
        self.logs = [collections.deque[None](maxlen=6) for _ in range(self.size)]


class Epoll(Program):
    """The kernel's epoll, with SIZE event descriptors that are watched for one shot at a time."""

    def start(self) -> None:
        self.events = [os.eventfd(0, os.EFD_NONBLOCK) for _ in range(self.size)]
        self.poller = select.epoll()
        once = select.EPOLLIN | select.EPOLLONESHOT
        self.calls["wait"] = lambda: "ready" if self.poller.poll(0) else "idle"
        self.each(
            add=lambda i: self.poller.register(self.events[i], once),
            rearm=lambda i: self.poller.modify(self.events[i], once),
            remove=lambda i: self.poller.unregister(self.events[i]),
            signal=lambda i: os.eventfd_write(self.events[i], 1),
            drain=lambda i: os.eventfd_read(self.events[i]) and None,
        )

    def reset(self) -> None:
        self.poller.close()
        self.poller = select.epoll()
        for event in self.events:
            os.eventfd_write(event, 1)
            os.eventfd_read(event)


class Futures(Program):
    """SIZE of Python's futures."""

    def start(self) -> None:
        self.each(
            cancel=lambda i: str(self.futures[i].cancel()),
            finish=lambda i: self.futures[i].set_result("value"),
            fail=lambda i: self.futures[i].set_exception(KeyError()),
            result=lambda i: self.futures[i].result(0),
            renew=lambda i: self.futures.__setitem__(i, concurrent.futures.Future()),
        )

    def reset(self) -> None:
        self.futures = [concurrent.futures.Future[str]() for _ in range(self.size)]


class Signals(Program):
    """The kernel's signals: SIZE of them, which queue while they are blocked."""

    def start(self) -> None:
        self.numbers = [signal.SIGRTMIN + i for i in range(self.size)]
        for number in self.numbers:
            signal.signal(number, signal.SIG_IGN)
        self.calls["pending"] = lambda: "some" if signal.sigpending() else "none"
        self.each(
            block=lambda i: signal.pthread_sigmask(signal.SIG_BLOCK, [self.numbers[i]]) and None,
            unblock=lambda i: signal.pthread_sigmask(signal.SIG_UNBLOCK, [self.numbers[i]]) and None,
            send=lambda i: signal.raise_signal(self.numbers[i]),
            take=lambda i: "got" if signal.sigtimedwait([self.numbers[i]], 0) else "none",
        )

    def reset(self) -> None:
        signal.pthread_sigmask(signal.SIG_UNBLOCK, self.numbers)


class Ledger(Program):
    """SQLite with foreign keys and transactions: SIZE owners, each with one item."""

    def start(self) -> None:
        self.db = sqlite3.connect(":memory:", isolation_level=None)
        self.db.executescript(
            "PRAGMA foreign_keys = 1; CREATE TABLE owner(k PRIMARY KEY); CREATE TABLE item(k UNIQUE REFERENCES owner)"
        )
        self.calls |= {name: partial(self.changes, name) for name in ("begin", "commit", "rollback")}
        self.each(
            join=partial(self.changes, "INSERT INTO owner VALUES (?)"),
            leave=partial(self.changes, "DELETE FROM owner WHERE k = ?"),
            buy=partial(self.changes, "INSERT INTO item VALUES (?)"),
            sell=partial(self.changes, "DELETE FROM item WHERE k = ?"),
        )

    def changes(self, sql: str, *key: int) -> str:
        return "nothing" if self.db.execute(sql, key).rowcount == 0 else "ok"

    def reset(self) -> None:
        self.db.rollback()
        self.db.executescript("DELETE FROM item; DELETE FROM owner")


PROGRAMS: dict[str, type[Program]] = {
    kind.__name__.lower(): kind
    for kind in (
        Flock,
        Sqlite,
        Http2,
        Store,
        Guarded,
        Sockets,
        Cache,
        Folders,
        Workers,
        Epoll,
        Futures,
        Signals,
        Ledger,
    )
}
