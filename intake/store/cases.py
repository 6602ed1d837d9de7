"""Cases: appeals and requests between an entrant and the committee that wait for an answer."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import Any

from intake.store.database import Session


class Matter(StrEnum):
    APPEAL = "appeal"
    EXTENSION = "extension"
    # The committee asks these of the entrant.
    INFORMATION = "information"
    AUDIO = "audio"


@dataclass(frozen=True)
class Case:
    id: int
    contest: str
    year: int
    call: str
    kind: Matter
    opened: datetime
    due: datetime | None
    text: str
    answer: str
    closed: datetime | None


async def add(session: Session, **columns: Any) -> int:
    return await session.insert("cases", **columns)


async def change(session: Session, case: Case, **changes: Any) -> None:
    await session.update("cases", {"id": case.id}, changes)


async def of_call(session: Session, contest: str, year: int, call: str) -> list[Case]:
    sql = "SELECT * FROM cases WHERE contest = ? AND year = ? AND call = ? ORDER BY id"
    return await session.all(Case, sql, contest, year, call)


async def still_open(session: Session, contest: str, year: int, call: str | None = None) -> list[Case]:
    sql = "SELECT * FROM cases WHERE contest = ? AND year = ? AND call = coalesce(?, call) AND closed IS NULL ORDER BY id"
    return await session.all(Case, sql, contest, year, call)
