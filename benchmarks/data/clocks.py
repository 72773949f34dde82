"""Programs with a clock or a choice, behind the line protocol: clocks.py NAME.

They need cachetools, limits and pybreaker from PyPI, and redis-server. Those from `Sessions` on were written before the
learner could do either, and were kept aside while it was tuned.
"""

import heapq
import random
import secrets
import sys
import time
from typing import Any

from services import Calls, Redis, serve

TEXT, SECONDS = "text", {"range": [1, 9]}


class Clocked(Calls):
    now = 0

    def advance(self, seconds: str) -> None:
        self.now += int(seconds)


class Expiring(Clocked):
    """An entry lasts ten seconds."""

    inputs = ["put {key} {value}", "get {key}", "advance {seconds}"]
    parameters = {"key": TEXT, "value": TEXT, "seconds": SECONDS}

    def reset(self) -> None:
        self.entries: dict[str, tuple[str, int]] = {}

    def put(self, key: str, value: str) -> None:
        self.entries[key] = value, self.now + 10

    def get(self, key: str) -> str:
        value, deadline = self.entries.get(key, ("", 0))
        return value if deadline > self.now else "missing"


class Ttl(Clocked):
    """cachetools' TTLCache, with room for three."""

    inputs = ["set {key} {value}", "get {key}", "pop {key}", "size", "advance {seconds}"]
    parameters = {"key": TEXT, "value": TEXT, "seconds": SECONDS}

    def reset(self) -> None:
        import cachetools

        cache: Any = cachetools.TTLCache(maxsize=3, ttl=12, timer=lambda: self.now)
        self.set, self.get, self.pop, self.size = cache.__setitem__, cache.__getitem__, cache.pop, cache.__len__


class Window(Clocked):
    """Three hits in ten seconds, by a strategy of the `limits` package."""

    strategy: str
    storage: Any = None

    def reset(self) -> None:
        import limits

        time.time = lambda: float(self.now)
        self.storage = self.storage or limits.storage.MemoryStorage()
        # Its sweeper is a thread that runs in real time, and would make a reply at the very deadline vary.
        self.storage._MemoryStorage__schedule_expiry = lambda: None
        self.storage.reset()
        limiter, limit = getattr(limits.strategies, self.strategy)(self.storage), limits.parse("3 per 10 seconds")
        self.hit, self.test = lambda key: limiter.hit(limit, key), lambda key: limiter.test(limit, key)
        self.clear = lambda key: limiter.clear(limit, key)


class Fixed(Window):
    inputs = ["hit {key}", "test {key}", "clear {key}", "advance {seconds}"]
    parameters = {"key": TEXT, "seconds": SECONDS}
    strategy = "FixedWindowRateLimiter"


class Moving(Window):
    inputs = ["hit {key}", "test {key}", "clear {key}", "advance {seconds}"]
    parameters = {"key": TEXT, "seconds": SECONDS}
    strategy = "MovingWindowRateLimiter"


class Raffle(Calls):
    """`draw` takes any one ticket."""

    inputs = ["enter {name}", "draw", "left"]
    parameters = {"name": TEXT}

    def reset(self) -> None:
        tickets: list[str] = []
        self.enter, self.left = tickets.append, tickets.__len__
        self.draw = lambda: tickets.pop(random.randrange(len(tickets)))


class Sets(Redis):
    inputs = ["SADD {key} {value}", "SPOP {key}", "SRANDMEMBER {key}", "SISMEMBER {key} {value}", "SCARD {key}"]


class Breaker(Calls):
    """pybreaker, whose count of failures has no bound."""

    inputs = ["succeed", "fail", "open", "close", "half_open", "state", "failures"]
    parameters: dict[str, object] = {}

    def reset(self) -> None:
        import pybreaker

        breaker = pybreaker.CircuitBreaker(fail_max=3, reset_timeout=3600)
        self.succeed, self.fail = lambda: breaker.call(int, "1"), lambda: breaker.call(int, "x")
        self.open, self.close, self.half_open = breaker.open, breaker.close, breaker.half_open
        self.state, self.failures = lambda: breaker.current_state, lambda: breaker.fail_counter


class Minheap(Calls):
    inputs = ["push {number}", "pop", "replace {number}"]
    parameters = {"number": {"range": [1, 9]}}

    def reset(self) -> None:
        heap: list[int] = []
        self.push, self.pop = lambda number: heapq.heappush(heap, int(number)), lambda: heapq.heappop(heap)
        self.replace = lambda number: heapq.heapreplace(heap, int(number))


class Sessions(Clocked):
    """A session ends after half an hour in which it is not used."""

    inputs = ["login {user}", "whoami {token}", "logout {token}", "advance {seconds}"]
    parameters = {
        "user": TEXT,
        "token": {"given_in": ["token {token}"], "unknown": "0"},
        "seconds": {"range": [1, 900]},
    }

    def reset(self) -> None:
        self.sessions: dict[str, tuple[str, int]] = {}

    def login(self, user: str) -> str:
        token = "t" + secrets.token_hex(6)
        self.sessions[token] = user, self.now
        return f"token {token}"

    def whoami(self, token: str) -> str:
        if token not in self.sessions or self.now - self.sessions[token][1] >= 1800:
            return "denied"
        self.sessions[token] = self.sessions[token][0], self.now
        return self.sessions[token][0]

    def logout(self, token: str) -> None:
        self.sessions.pop(token, None)


class Locks(Clocked):
    """A lease lasts as long as its holder has asked for, up to and with the last second."""

    inputs = ["acquire {lock} {client} {span}", "renew {lock} {client} {span}", "holder {lock}", "advance {seconds}"]
    parameters = {"lock": TEXT, "client": ["ann", "bob"], "span": {"range": [1, 20]}, "seconds": SECONDS}

    def reset(self) -> None:
        self.leases: dict[str, tuple[str, int]] = {}

    def holder(self, lock: str) -> str:
        client, deadline = self.leases.get(lock, ("", -1))
        return client if deadline >= self.now else "nobody"

    def acquire(self, lock: str, client: str, span: str) -> str:
        if self.holder(lock) != "nobody":
            return "busy"
        self.leases[lock] = client, self.now + int(span)
        return "granted"

    def renew(self, lock: str, client: str, span: str) -> str:
        if self.holder(lock) != client:
            return "lost"
        self.leases[lock] = client, self.now + int(span)
        return "renewed"


class Quota(Calls):
    """Two calls for each user in every period of five ticks."""

    inputs = ["call {user}", "used {user}", "tick"]
    parameters = {"user": TEXT}

    def reset(self) -> None:
        self.now = 0
        self.calls: dict[tuple[str, int], int] = {}

    def tick(self) -> None:
        self.now += 1

    def used(self, user: str) -> int:
        return self.calls.get((user, self.now // 5), 0)

    def call(self, user: str) -> str:
        if self.used(user) == 2:
            return "slow down"
        self.calls[user, self.now // 5] = self.used(user) + 1
        return "served"


class Pool(Calls):
    """It lends any of three connections that is free."""

    inputs = ["borrow", "give {connection}", "idle"]
    parameters = {"connection": ["red", "green", "blue"]}

    def reset(self) -> None:
        self.free = {"red", "green", "blue"}
        self.idle = self.free.__len__

    def borrow(self) -> str:
        if not self.free:
            return "exhausted"
        connection = random.choice(sorted(self.free))
        self.free.remove(connection)
        return connection

    def give(self, connection: str) -> str:
        if connection in self.free:
            return "not lent"
        self.free.add(connection)
        return "thanks"


class Balancer(Calls):
    """A request goes to any server of its service."""

    inputs = ["register {service} {server}", "drop {server}", "route {service}"]
    parameters = {"service": TEXT, "server": TEXT}

    def reset(self) -> None:
        self.services: dict[str, str] = {}

    def register(self, service: str, server: str) -> None:
        self.services[server] = service

    def drop(self, server: str) -> None:
        del self.services[server]

    def route(self, service: str) -> str:
        servers = [server for server, offered in self.services.items() if offered == service]
        return f"sent to {random.choice(servers)}" if servers else "unavailable"


class Lossy(Calls):
    """A channel that now and then loses a message, and says so."""

    inputs = ["send {message}", "receive"]
    parameters = {"message": TEXT}

    def reset(self) -> None:
        self.queue: list[str] = []
        self.receive = lambda: self.queue.pop(0) if self.queue else "empty"

    def send(self, message: str) -> str:
        if len(self.queue) == 3:
            return "full"
        if random.random() < 0.4:
            return "lost"
        self.queue.append(message)
        return "sent"


if __name__ == "__main__":
    serve(globals()[sys.argv[1].capitalize()]())
