"""A small shop on FastAPI: `python3 shop.py PORT [FAULT]`, or `python3 shop.py spec` for its OpenAPI description."""

import json
import sys
from datetime import datetime
from itertools import count
from typing import Literal

import uvicorn
from fastapi import FastAPI, HTTPException
from pydantic import BaseModel, Field

FAULTS = {
    "ships-unpaid": "an order that is not paid can be shipped",
    "ghost": "a deleted order can still be read",
    "wrong-order": "paying marks the newest order as paid",
    "short-list": "the list stops at five orders",
    "refusal-reopens": "a refused second payment makes the order open again",
}
fault = "".join(sys.argv[2:3])


class NewOrder(BaseModel):
    item: str
    quantity: int = Field(ge=1, le=5)


class Order(NewOrder):
    id: int
    status: Literal["open", "paid", "shipped"] = "open"
    created: datetime = Field(default_factory=datetime.now)


app = FastAPI(title="A shop")
orders: dict[int, Order] = {}
deleted: dict[int, Order] = {}
numbers = count(1)


def find(order_id: int) -> Order:
    if order_id not in orders:
        raise HTTPException(404, "no such order")
    return orders[order_id]


@app.post("/orders", status_code=201)
async def create(new: NewOrder) -> Order:
    order = Order(id=next(numbers), item=new.item, quantity=new.quantity)
    orders[order.id] = order
    return order


@app.get("/orders")
async def index() -> list[Order]:
    return list(orders.values())[: 5 if fault == "short-list" else None]


@app.get("/orders/{order_id}", responses={404: {}})
async def read(order_id: int) -> Order:
    return deleted[order_id] if fault == "ghost" and order_id in deleted else find(order_id)


@app.delete("/orders/{order_id}", status_code=204, responses={404: {}})
async def delete(order_id: int) -> None:
    deleted[order_id] = find(order_id)
    del orders[order_id]


@app.post("/orders/{order_id}/pay", status_code=204, responses={404: {}, 409: {}})
async def pay(order_id: int) -> None:
    order = find(order_id)
    if order.status != "open":
        if fault == "refusal-reopens" and order.status == "paid":
            order.status = "open"
        raise HTTPException(409, "already paid")
    (orders[max(orders)] if fault == "wrong-order" else order).status = "paid"


@app.post("/orders/{order_id}/ship", status_code=204, responses={404: {}, 409: {}})
async def ship(order_id: int) -> None:
    order = find(order_id)
    if order.status != "paid" and not (fault == "ships-unpaid" and order.status == "open"):
        raise HTTPException(409, "not ready to ship")
    order.status = "shipped"


if __name__ == "__main__":
    if sys.argv[1] == "spec":
        print(json.dumps(app.openapi()))
    else:
        uvicorn.run(app, host="127.0.0.1", port=int(sys.argv[1]), log_level="warning")
