"""The programs with data, each with one fault: planted.py NUMBER serves one on the line protocol.

A fault is a program, what it gets wrong, and a piece of its source with what takes that piece's place.
"""

import sys
from pathlib import Path
from typing import Any

import services

FAULTS = [
    ("Dict", "get takes the key out", "            d.__getitem__,", "            d.pop,"),
    (
        "Dict",
        "set keeps an old value",
        "            d.__setitem__,",
        "            lambda k, v: d.setdefault(k, v) and None,",
    ),
    ("Dict", "len is one short from five keys on", "= d.__len__, lambda", "= lambda: len(d) - (len(d) > 4), lambda"),
    (
        "Dict",
        "clear spares the newest of four keys",
        "list(d), d.clear",
        "list(d), lambda: [d.pop(k) for k in list(d)[:3]] and None or None",
    ),
    (
        "Deque",
        "count stops at two",
        "        return getattr(self.it, name)",
        "        return (lambda x: min(2, self.it.count(x))) if name == 'count' else getattr(self.it, name)",
    ),
    (
        "Deque",
        "a remove that fails drops the last item",
        "        return getattr(self.it, name)",
        "        return (lambda x: self.it.remove((x in self.it or self.it and self.it.pop(), x)[1])) if "
        "name == 'remove' else getattr(self.it, name)",
    ),
    (
        "Bank",
        "a deposit opens an account",
        '"UPDATE t SET balance = balance + ?2 WHERE name = ?1"',
        '"INSERT INTO t VALUES (?1, ?2) ON CONFLICT DO UPDATE SET balance = balance + ?2"',
    ),
    (
        "Bank",
        "the total leaves out balances over 40",
        'coalesce(sum(balance), 0) FROM t"',
        'coalesce(sum(balance), 0) FROM t WHERE balance <= 40"',
    ),
    (
        "Undo",
        "an update changes every row",
        "UPDATE t SET v = ?2 WHERE k = ?1",
        "UPDATE t SET v = ?2 WHERE ?1 IN (SELECT k FROM t)",
    ),
    (
        "Undo",
        "an insert that fails rolls back",
        "INSERT INTO t VALUES (?, ?)",
        "INSERT OR ROLLBACK INTO t VALUES (?, ?)",
    ),
    (
        "Orders",
        "a refused ship cancels a new order",
        '            return "409 conflict"',
        '            self.orders[order][1] = "cancelled" if (target, self.orders[order][1]) == ("shipped", '
        '"new") else self.orders[order][1]\n            return "409 conflict"',
    ),
    (
        "Orders",
        "cancel of an unknown order crashes",
        'return self.move(order, {"new", "paid"}',
        'return self.orders.get(order).copy() and self.move(order, {"new", "paid"}',
    ),
    (
        "Orders",
        "a cancelled order can be paid",
        'self.move(order, {"new"}, "paid")',
        'self.move(order, {"new", "cancelled"}, "paid")',
    ),
    (
        "Notes",
        "a refused register changes the password",
        '            return "taken"',
        '            self.users[user] = password\n            return "taken"',
    ),
    (
        "Notes",
        "a failed login ends the user's sessions",
        '            return "denied"',
        "            self.sessions = {t: u for t, u in self.sessions.items() if u != user}\n            "
        'return "denied"',
    ),
    (
        "Notes",
        "write accepts a bad token",
        '            return "bad token"\n        self.notes',
        '            return "ok"\n        self.notes',
    ),
    (
        "Memo",
        "size is one short when it is full",
        "return self.cached.cache_info().currsize",
        "return min(3, self.cached.cache_info().currsize)",
    ),
    (
        "Leases",
        "a refused release frees the lock",
        "self.owners.get(lock) == client and self.owners.pop(lock)",
        "self.owners.pop(lock, None) == client",
    ),
    (
        "Leases",
        "leave frees only one lock",
        "self.owners = {lock: owner for lock, owner in self.owners.items() if owner != client}",
        "self.owners.pop(next((lock for lock, owner in self.owners.items() if owner == client), ''), None)",
    ),
    (
        "Leases",
        "a refused acquire takes the lock",
        'return "granted" if self.owners.setdefault(lock, client) == client else f"held by {self.owners[lock]}"',
        'old, self.owners[lock] = self.owners.get(lock, client), client\n        return "granted" if old == '
        'client else f"held by {old}"',
    ),
    ("Heap", "pop does not restore the heap", "heapq.heappop(self.heap)[2]", "self.heap.pop(0)[2]"),
    (
        "Heap",
        "peek shows the oldest task",
        "{self.heap[0][2]} at {self.heap[0][0]}",
        "{sorted(self.heap, key=lambda t: t[1])[0][2]} at {sorted(self.heap, key=lambda t: t[1])[0][0]}",
    ),
    (
        "List",
        "pop removes the first equal item",
        "lambda index: items.pop(int(index))",
        "lambda index: (items[int(index)], items.remove(items[int(index)]))[0]",
    ),
    (
        "Contacts",
        "the list keeps dropped people",
        "        del self.people[key]\n\n    def all(self) -> str:\n        return "
        "json.dumps(list(self.people.values()))",
        "        self.people[key + '!'] = self.people[key]\n        self.people = {k + '!' * (k == key): v "
        "for k, v in self.people.items()}\n\n    def all(self) -> str:\n        return "
        "json.dumps(list(self.people.values()))",
    ),
    (
        "Tasks",
        "reopen ignores an unknown task",
        'self.tasks[task][2] = "open"',
        'self.tasks.get(task, [""] * 3)[2] = "open"',
    ),
    (
        "Tasks",
        "the list shows only the first five",
        "for row in self.tasks.values())",
        "for row in list(self.tasks.values())[:5])",
    ),
    ("Transfer", "delete needs no login", '("user", "password", "quit")\n', '("user", "password", "quit", "delete")\n'),
    (
        "Transfer",
        "a fetch that fails logs out",
        '        return f"150 {self.files[file]}" if',
        '        self.inside = file in self.files\n        return f"150 {self.files[file]}" if',
    ),
    (
        "Forum",
        "comments outlive their post",
        "t REFERENCES p ON DELETE CASCADE, w)",
        "t, w); CREATE TRIGGER g BEFORE INSERT ON c WHEN NEW.t NOT IN p BEGIN SELECT RAISE(ABORT, 'no such post'); END",
    ),
    (
        "Forum",
        "the total counts equal comments once",
        "SELECT count(*) FROM c",
        "SELECT count(*) FROM (SELECT DISTINCT * FROM c)",
    ),
    (
        "Stock",
        "a move to itself doubles",
        "        self.stock[source] -= int(amount)\n        self.stock[target] += int(amount)",
        "        self.stock[source], self.stock[target] = self.stock[source] - int(amount), "
        "self.stock[target] + int(amount)",
    ),
    (
        "Stock",
        "a refused move still takes the goods",
        "        if self.stock[source] < int(amount):\n",
        "        if self.stock[source] < int(amount):\n            self.stock[source] = 0\n",
    ),
    ("Stock", "sell goes below zero", "        if not self.stock[product]:", "        if False:"),
    (
        "Spool",
        "empty is wrong for one item",
        "        return getattr(self.it, name)",
        "        return (lambda: self.it.qsize() < 2) if name == 'empty' else getattr(self.it, name)",
    ),
    (
        "Descriptors",
        "name closes the descriptor",
        '        return os.path.basename(os.readlink(f"/proc/self/fd/{fd}"))',
        '        return (os.path.basename(os.readlink(f"/proc/self/fd/{fd}")), self.close(fd))[0]',
    ),
    (
        "Spaces",
        "flush empties every database",
        "own.clear, own.__len__",
        "lambda: [each.clear() for each in self.spaces.values()] and None, own.__len__",
    ),
]


def program(name: str, old: str = "", new: str = "") -> Any:
    """An instance of a program, with `new` in place of the first `old` in its class."""
    texts = [(Path(__file__).parent / script).read_text() for script in ("services.py", "applications.py")]
    before, head, after = next(
        parts
        for text in texts
        if (parts := text.partition(f"class {name}("))[1] or (parts := text.partition(f"class {name}:"))[1]
    )
    if old not in after.split("\nclass ")[0]:
        raise ValueError(f"{name} has no {old!r}")
    scope: dict[str, Any] = {"__name__": "planted"}
    exec(before + head + after.replace(old, new, 1), scope)
    return scope[name]()


if __name__ == "__main__":
    name, _, old, new = FAULTS[int(sys.argv[1])]
    services.serve(program(name, old, new))
