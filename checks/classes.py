"""Business classes to learn."""

import random
import threading
import time
from dataclasses import asdict, dataclass
from typing import NewType

Order = NewType("Order", int)


class NotLoggedInError(Exception):
    pass


class Session:
    """`login` changes nothing that its reply shows."""

    def __init__(self):
        self._is_in = False

    def login(self):
        self._is_in = True

    def fetch(self):
        if not self._is_in:
            raise NotLoggedInError


@dataclass
class Product:
    price: int
    stock: int = 0


class Shop:
    """A total is a sum of products. It has a bug: cancelling twice restocks twice."""

    def __init__(self):
        self._products, self._orders = {}, {}

    def _order(self, order, *states):
        if self._orders[order]["status"] not in states:
            raise ValueError
        return self._orders[order]

    def add_product(self, sku: str, price: int):
        if sku in self._products:
            raise ValueError
        self._products[sku] = Product(price)

    def restock(self, sku: str, quantity: int):
        self._products[sku].stock += quantity

    def product(self, sku: str):
        return asdict(self._products[sku])

    def create_order(self, customer: str) -> Order:
        order = 1000 + len(self._orders)
        self._orders[order] = {"customer": customer, "status": "draft", "lines": []}
        return order

    def add_line(self, order: Order, sku: str, quantity: int):
        lines, product = self._order(order, "draft")["lines"], self._products[sku]
        if product.stock < quantity:
            raise ValueError
        product.stock -= quantity
        lines.append((product, quantity))

    def pay(self, order: Order):
        self._order(order, "draft")["status"] = "paid"

    def cancel(self, order: Order):
        for product, quantity in self._orders[order]["lines"]:
            product.stock += quantity
        self._orders[order]["status"] = "cancelled"

    def summary(self, order: Order):
        found = self._orders[order]
        return {
            "customer": found["customer"],
            "status": found["status"],
            "total": sum(p.price * n for p, n in found["lines"]),
        }


class Seats:
    """`claim` checks and then acts. `claim_twice` lets two threads try, and now and then both win."""

    def __init__(self):
        self._taken = set()

    def claim(self, seat: str):
        if seat in self._taken:
            return False
        if random.random() < 0.03:
            time.sleep(0.003)
        self._taken.add(seat)
        return True

    def release(self, seat: str):
        self._taken.discard(seat)

    def claim_twice(self, seat: str):
        won = []
        threads = [threading.Thread(target=lambda: won.append(self.claim(seat))) for _ in range(2)]
        for act in threading.Thread.start, threading.Thread.join:
            for thread in threads:
                act(thread)
        return sum(won)


class Expiring:
    """An entry lasts ten seconds of a clock that the caller moves."""

    def __init__(self):
        self._now, self._entries = 0, {}

    def put(self, key: str, value: str):
        self._entries[key] = value, self._now + 10

    def get(self, key: str):
        return self._entries.get(key, [None])[0]

    def advance(self, seconds: int):
        self._now += seconds
        self._entries = {key: entry for key, entry in self._entries.items() if entry[1] > self._now}


class Raffle:
    """`draw` takes any one ticket."""

    def __init__(self):
        self._tickets = []

    def enter(self, name: str):
        self._tickets.append(name)

    def draw(self):
        return self._tickets.pop(random.randrange(len(self._tickets)))

    def left(self):
        return len(self._tickets)
