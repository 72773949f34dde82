"""An order service with a bug: a `cancel` that is rejected allows a second refund.

Usage: coala learn --cmd 'python3 examples/refunds.py'
"""

import sys
from pathlib import Path
from typing import NewType

# Without `pip install`, the checkout's copy will do.
sys.path.append(str(Path(__file__).parent.parent / "python"))
from coala_learn import serve  # noqa: E402

OrderId = NewType("OrderId", int)


class Shop:
    def __init__(self) -> None:
        self.status: dict[OrderId, str] = {}
        self.refunded: set[OrderId] = set()

    def create(self) -> OrderId:
        order = OrderId(len(self.status) + 1)
        self.status[order] = "new"
        return order

    def pay(self, order: OrderId) -> None:
        if self.status[order] != "new":
            raise ValueError("it is not new")
        self.status[order] = "paid"

    def refund(self, order: OrderId) -> None:
        if self.status[order] != "paid" or order in self.refunded:
            raise ValueError("there is nothing to refund")
        self.refunded.add(order)

    def cancel(self, order: OrderId) -> None:
        self.refunded.discard(order)
        if self.status[order] != "new":
            raise ValueError("it is too late")
        self.status[order] = "cancelled"


if __name__ == "__main__":
    serve(Shop)
