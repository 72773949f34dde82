"""Notes that belong to the users of fastapi-users: accounts.py spec, or accounts.py PORT."""

import json
import sys
import uuid
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Annotated, Any

import uvicorn
from fastapi import Depends, FastAPI, HTTPException
from fastapi_users import BaseUserManager, FastAPIUsers, UUIDIDMixin, schemas
from fastapi_users.authentication import AuthenticationBackend, BearerTransport, JWTStrategy
from fastapi_users.db import SQLAlchemyBaseUserTableUUID, SQLAlchemyUserDatabase
from fastapi_users.password import PasswordHelper
from pwdlib import PasswordHash
from pwdlib.hashers.bcrypt import BcryptHasher
from pydantic import BaseModel
from sqlalchemy.ext.asyncio import async_sessionmaker, create_async_engine
from sqlalchemy.orm import DeclarativeBase

SECRET = "a secret that is only for tests on loopback"
# The usual cost of a hash would be nearly all of a run's time.
QUICK_HASHES = PasswordHelper(PasswordHash((BcryptHasher(rounds=4),)))


class Base(DeclarativeBase):
    pass


class User(SQLAlchemyBaseUserTableUUID, Base):
    pass


class UserRead(schemas.BaseUser[uuid.UUID]):
    pass


class Manager(UUIDIDMixin, BaseUserManager[User, uuid.UUID]):
    reset_password_token_secret = verification_token_secret = SECRET


class Draft(BaseModel):
    text: str


class Note(Draft):
    id: uuid.UUID


engine = create_async_engine("sqlite+aiosqlite://")
notes: dict[uuid.UUID, dict[uuid.UUID, Note]] = {}


async def manager() -> AsyncIterator[Manager]:
    async with async_sessionmaker(engine, expire_on_commit=False)() as session:
        yield Manager(SQLAlchemyUserDatabase(session, User), QUICK_HASHES)


@asynccontextmanager
async def lifespan(_: FastAPI) -> AsyncIterator[None]:
    async with engine.begin() as connection:
        await connection.run_sync(Base.metadata.create_all)
    yield


backend = AuthenticationBackend("jwt", BearerTransport("auth/jwt/login"), lambda: JWTStrategy(SECRET, 3600))
users = FastAPIUsers(manager, [backend])
app = FastAPI(title="Accounts", lifespan=lifespan)
app.include_router(users.get_auth_router(backend), prefix="/auth/jwt")
app.include_router(users.get_register_router(UserRead, schemas.BaseUserCreate), prefix="/auth")
app.include_router(users.get_reset_password_router(), prefix="/auth")
app.include_router(users.get_verify_router(UserRead), prefix="/auth")
app.include_router(users.get_users_router(UserRead, schemas.BaseUserUpdate), prefix="/users")


def notes_of(user: Annotated[Any, Depends(users.current_user(active=True))]) -> dict[uuid.UUID, Note]:
    return notes.setdefault(user.id, {})


Mine = Annotated[dict[uuid.UUID, Note], Depends(notes_of)]


@app.post("/notes", status_code=201)
async def create(draft: Draft, mine: Mine) -> Note:
    note = Note(id=uuid.uuid4(), text=draft.text)
    return mine.setdefault(note.id, note)


@app.get("/notes")
async def listing(mine: Mine) -> list[Note]:
    return list(mine.values())


@app.get("/notes/{note_id}")
async def read(note_id: uuid.UUID, mine: Mine) -> Note:
    if note_id not in mine:
        raise HTTPException(404)
    return mine[note_id]


@app.delete("/notes/{note_id}", status_code=204)
async def delete(note_id: uuid.UUID, mine: Mine) -> None:
    if mine.pop(note_id, None) is None:
        raise HTTPException(404)


if __name__ == "__main__":
    if sys.argv[1] == "spec":
        print(json.dumps(app.openapi()))
    else:
        uvicorn.run(app, host="127.0.0.1", port=int(sys.argv[1]), log_level="critical")
