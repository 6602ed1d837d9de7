"""Since when, and why, no mail can leave."""

from datetime import datetime

from intake.store import access
from intake.store.database import Session

_FACT = "outage"


async def _noted(session: Session) -> tuple[str, str]:
    start, _, cause = (await access.recall(session, _FACT) or "").partition(" ")
    return start, cause


async def since(session: Session) -> datetime | None:
    start, _ = await _noted(session)
    return datetime.fromisoformat(start) if start else None


async def reason(session: Session) -> str:
    """Empty while mail can leave."""
    return (await _noted(session))[1]


async def note(session: Session, now: datetime, cause: str) -> None:
    await access.remember(session, _FACT, f"{(await since(session) or now).isoformat()} {cause}")


async def end(session: Session) -> None:
    await access.remember(session, _FACT, "")
