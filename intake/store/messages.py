"""Everything that came in, byte for byte."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from enum import StrEnum
from typing import Any

from intake.store import events
from intake.store.database import Session

# Mail servers give up retrying after about this long.
_RETRY_WINDOW = timedelta(days=5)


class Channel(StrEnum):
    MAIL = "mail"
    WEB = "web"
    IMPORT = "import"


class Outcome(StrEnum):
    WAITING = "waiting"
    LOGS = "logs"
    REQUEST = "request"
    QUESTION = "question"
    AUTOMATIC = "automatic"
    SET_ASIDE = "set-aside"


@dataclass(frozen=True)
class Delivery:
    """A message on its way into the store."""

    channel: Channel
    received: datetime
    sender: str
    recipient: str
    raw: bytes
    digest: str = ""
    """Equal for a redelivery; empty where there can be none."""
    has_message_id: bool = False
    details: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Message:
    id: int
    channel: Channel
    received: datetime
    sender: str
    recipient: str
    digest: str
    raw_id: int
    details: dict[str, Any]
    outcome: Outcome
    summary: str
    to_report: bool


async def add(session: Session, delivery: Delivery, now: datetime) -> int:
    """The message's number; for a redelivery, the number it got the first time."""
    if earlier := await _first_delivery(session, delivery):
        return earlier
    number = await session.insert(
        "messages",
        channel=delivery.channel,
        received=delivery.received,
        sender=delivery.sender,
        recipient=delivery.recipient,
        digest=delivery.digest,
        raw_id=await session.keep(delivery.raw),
        details=delivery.details,
    )
    await events.queue(session, events.Kind.MESSAGE_RECEIVED, now, details={"message": number})
    return number


async def _first_delivery(session: Session, delivery: Delivery) -> int | None:
    sql = "SELECT * FROM messages WHERE digest = ? ORDER BY id DESC LIMIT 1"
    earlier = await session.one(Message, sql, delivery.digest) if delivery.digest else None
    if earlier is None or delivery.has_message_id:
        return earlier.id if earlier else None
    # Without a Message-ID, the same bytes after another message are somebody going back to an earlier log.
    latest = await session.value("SELECT max(id) FROM messages WHERE sender = ?", delivery.sender)
    return earlier.id if latest == earlier.id and delivery.received - earlier.received < _RETRY_WINDOW else None


async def get(session: Session, number: int) -> Message | None:
    return await session.one(Message, "SELECT * FROM messages WHERE id = ?", number)


async def with_bytes(session: Session, numbers: list[int], most_bytes: int) -> list[tuple[Message, bytes]]:
    """The first of these messages, and as many more as fit."""
    sql = """SELECT messages.*, data FROM (
                 SELECT messages.id, sum(length(data)) OVER (ORDER BY messages.id) - length(data) AS before
                 FROM messages JOIN blobs ON blobs.id = raw_id WHERE messages.id IN (SELECT value FROM json_each(?))
             ) JOIN messages USING (id) JOIN blobs ON blobs.id = raw_id WHERE before < ? ORDER BY messages.id"""
    return await session.all(lambda data, **row: (Message(**row), data), sql, numbers, most_bytes)


async def change(session: Session, number: int, **changes: Any) -> None:
    await session.update("messages", {"id": number}, changes)


async def with_outcome(session: Session, outcome: Outcome, most: int = 200) -> list[Message]:
    return await session.all(
        Message, "SELECT * FROM messages WHERE outcome = ? ORDER BY id DESC LIMIT ?", outcome, most
    )


async def oldest_waiting(session: Session) -> Message | None:
    return await session.one(Message, "SELECT * FROM messages WHERE outcome = 'waiting' ORDER BY id LIMIT 1")


async def waiting_since(session: Session, moment: datetime) -> bool:
    """Whether anything that arrived by then is still unread."""
    return bool(
        await session.value("SELECT 1 FROM messages WHERE outcome = 'waiting' AND received <= ? LIMIT 1", moment)
    )


async def unreported(session: Session) -> list[Message]:
    return await session.all(Message, "SELECT * FROM messages WHERE to_report ORDER BY id")


async def mark_reported(session: Session, reported: list[Message]) -> None:
    await session.many("UPDATE messages SET to_report = 0 WHERE id = ?", ([message.id] for message in reported))
