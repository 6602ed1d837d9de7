"""Small things the robot remembers: named facts, and the passes to the committee's desk."""

import hashlib
import secrets
from datetime import datetime

from intake.store.database import Session


async def recall(session: Session, name: str) -> str | None:
    value = await session.value("SELECT value FROM facts WHERE name = ?", name)
    return None if value is None else str(value)


async def remember(session: Session, name: str, value: str) -> None:
    await session.rows("INSERT OR REPLACE INTO facts VALUES (?, ?)", name, value)


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


async def issue_pass(session: Session, kind: str, organizer: str, now: datetime, expires: datetime) -> str:
    secret = secrets.token_urlsafe(24)
    await session.rows("DELETE FROM passes WHERE expires < ?", now)
    await session.insert("passes", digest=_digest(secret), kind=kind, organizer=organizer, expires=expires)
    return secret


async def holder_of(session: Session, kind: str, secret: str, now: datetime) -> str | None:
    sql = "SELECT organizer FROM passes WHERE digest = ? AND kind = ? AND expires >= ?"
    organizer = await session.value(sql, _digest(secret), kind, now)
    return None if organizer is None else str(organizer)


async def revoke(session: Session, secret: str) -> None:
    await session.rows("DELETE FROM passes WHERE digest = ?", _digest(secret))
