"""Where each edition stands in its season. An edition has a row from its first log on."""

from collections.abc import Container
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from intake.store.database import Session


@dataclass(frozen=True)
class Edition:
    contest: str
    year: int
    opened: datetime | None = None
    held: bool = False
    approved: str = ""
    """The stage that the committee has released."""
    frozen: datetime | None = None
    revision: int = 0
    milestones: list[str] = field(default_factory=list)
    """Those that have been raised, so that each happens once."""
    last_report: datetime | None = None
    reported_version: int = 0
    provisional: datetime | None = None
    official: datetime | None = None
    run_id: int | None = None
    """The run that is public."""


async def get(session: Session, contest: str, year: int) -> Edition:
    """A blank edition if it has no logs yet."""
    sql = "SELECT * FROM editions WHERE contest = ? AND year = ?"
    return await session.one(Edition, sql, contest, year) or Edition(contest, year)


async def begin(session: Session, contest: str, year: int, now: datetime) -> None:
    await session.rows(
        "INSERT OR IGNORE INTO editions (contest, year, opened) VALUES (?, ?, ?)", contest, year, now
    )


async def of_contests(session: Session, contests: Container[str]) -> list[Edition]:
    """A contest that was taken out of the settings keeps its rows, but has no rules to read them with."""
    stored = await session.all(Edition, "SELECT * FROM editions ORDER BY year DESC, contest")
    return [edition for edition in stored if edition.contest in contests]


async def change(session: Session, edition: Edition, **changes: Any) -> None:
    await session.update("editions", {"contest": edition.contest, "year": edition.year}, changes)


async def touch(session: Session, contest: str, year: int) -> None:
    await session.rows("UPDATE editions SET revision = revision + 1 WHERE contest = ? AND year = ?", contest, year)
