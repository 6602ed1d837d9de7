"""Running one piece of the committee's work against a home folder, whether or not the robot is serving."""

import asyncio
import getpass
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import TypeVar

from intake.home import open_home
from intake.office import Office, open_office
from intake.season.steering import Order
from scoring.errors import UserError
from scoring.rules.model import Rules

Outcome = TypeVar("Outcome")


def in_office(
    home: Path, work: Callable[[Order], Awaitable[Outcome]], by: str | None = None, why: str = ""
) -> Outcome:
    async def run() -> Outcome:
        async with open_office(opened) as office:
            return await work(Order(office, by or getpass.getuser(), why))

    opened = open_home(home)
    return asyncio.run(run())


def edition_of(office: Office, contest: str | None, year: int | None) -> Rules:
    served = list(office.home.contests)
    if contest is None and len(served) > 1:
        raise UserError(f"Say which contest with --contest: {', '.join(served)}.")
    # --contest may be a rule file's path, whose name is the id.
    contest = Path(contest).name.removesuffix(".toml") if contest else served[0]
    return office.home.latest(contest, office.clock.now()) if year is None else office.home.rules(contest, year)


def on_edition(
    home: Path,
    contest: str | None,
    year: int | None,
    work: Callable[[Order, Rules], Awaitable[Outcome]],
    by: str | None = None,
    why: str = "",
) -> Outcome:
    return in_office(home, lambda order: work(order, edition_of(order.office, contest, year)), by, why)
