"""The commands about a whole edition, and about single messages."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from intake.cli.context import on_edition, with_services
from intake.cli.options import (
    AsJson,
    By,
    ContestId,
    HomePath,
    LanguageCode,
    Why,
    Year,
    files_in,
    progress,
    say,
    say_json,
)
from intake.presenting.plain_text import columns
from intake.runtime.clock import read_moment
from intake.season import edition_actions, mail_actions, reopening, wrong_clock
from intake.season.edition_actions import CommitteeAction
from intake.store import entries, messages
from intake.timetable import Timetable
from intake.web.export import Export
from intake.web.sign_in import new_link
from scoring.errors import UserError
from scoring.rules.model import Rules
from scoring.tomlfile import read_bytes

_LARGEST_ID = 2**62
MessageNumber = Annotated[int, typer.Argument(min=1, max=_LARGEST_ID, help="The message's number.")]


def logs(home: HomePath, contest: ContestId = None, year: Year = None, as_json: AsJson = False) -> None:
    async def listed(action: CommitteeAction, rules: Rules) -> list[entries.Listed]:
        async with action.services.database.reading() as session:
            return await entries.listed(session, rules.id, rules.year)

    rows = [
        {
            "call": row.call,
            "name": row.name,
            "status": row.status,
            "qsos": row.qsos,
            "score": row.score,
            "received": f"{row.received:%Y-%m-%dT%H:%M:%SZ}",
            "receipt": row.receipt,
            "category": row.category,
        }
        for row in on_edition(home, contest, year, listed)
    ]
    if as_json:
        say_json(rows)
    elif rows:
        heading = ("call", "status", "category", "received", "receipt", "qsos", "score")
        cells = [["-" if row[key] is None else row[key] for key in heading] for row in rows]
        say(columns([heading, *cells], left=4))
    else:
        say("No logs yet.")


def requeue(home: HomePath, by: By = None) -> None:
    say(f"Mails queued again: {with_services(home, mail_actions.requeue, by)}.")


def import_(
    paths: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Logs, or folders of logs.")],
    home: HomePath,
    why: Why,
    received: Annotated[str | None, typer.Option(help="When they arrived, in UTC; by default now.")] = None,
    sender: Annotated[str, typer.Option(help="The entrant's address, for a log without an EMAIL line.")] = "",
    contest: ContestId = None,
    year: Year = None,
    by: By = None,
) -> None:
    files = [
        (file.name, read_bytes(file))
        for path in paths
        for file in (files_in(path) if path.is_dir() else [path])
        if not file.is_dir()
    ]

    async def take(action: CommitteeAction, rules: Rules) -> list[int]:
        return await edition_actions.import_logs(
            action, rules, files, read_moment(received) if received else action.services.clock.now(), sender
        )

    numbers = on_edition(home, contest, year, take, by, why)
    say(
        f"Files stored: {len(numbers)}. `logrobot serve` files them like mail; `logrobot status` shows how they fared."
    )


def _next_step(timetable: Timetable) -> str:
    if timetable.next_stage is None:
        return "A correction that was waiting now goes out."
    promise = f" The rules promise them by {timetable.promised:%Y-%m-%d}." if timetable.promised else ""
    return f"The {timetable.next_stage} results are due on {timetable.next_date:%Y-%m-%d %H:%M} UTC.{promise}"


def hold(home: HomePath, why: Why, contest: ContestId = None, year: Year = None, by: By = None) -> None:
    say(f"On hold. {_next_step(on_edition(home, contest, year, edition_actions.hold, by, why))}")


def release(home: HomePath, why: Why = "", contest: ContestId = None, year: Year = None, by: By = None) -> None:
    say(f"Released. {_next_step(on_edition(home, contest, year, edition_actions.release, by, why))}")


def publish(home: HomePath, why: Why = "", contest: ContestId = None, year: Year = None, by: By = None) -> None:
    stage = on_edition(home, contest, year, edition_actions.publish_now, by, why)
    say(f"The running robot now publishes the {stage} results.")


def reopen(home: HomePath, why: Why, contest: ContestId = None, year: Year = None, by: By = None) -> None:
    done = on_edition(home, contest, year, reopening.reopen, by, why)
    say(f"Taken back. Addresses told: {done.told}. Messages that are read again: {done.read_again}.")
    say(
        _next_step(done.timetable)
        + (" They are on hold until `logrobot release`." if done.timetable.edition.held else "")
    )


def redate(home: HomePath, why: Why, contest: ContestId = None, year: Year = None, by: By = None) -> None:
    read_again = on_edition(home, contest, year, wrong_clock.redate, by, why)
    say(f"The logs are dated now. Messages that are read again: {read_again}.")


def rescore(
    home: HomePath,
    correct: Annotated[
        bool, typer.Option("--publish", help="Publish a correction, mailed to those whose result changed.")
    ] = False,
    why: Why = "",
    contest: ContestId = None,
    year: Year = None,
    by: By = None,
) -> None:
    with progress() as bar:
        bar.add_task("Cross-checking", total=None)
        changes = on_edition(
            home, contest, year, lambda action, rules: edition_actions.rescore(action, rules, correct), by, why
        )
    for change in changes:
        say(f"{change.call}: {change.described}")
    say(
        f"Results that changed: {len(changes)}."
        + (" The running robot now publishes the correction." if correct else "")
    )


def message(number: MessageNumber, home: HomePath) -> None:
    async def raw(action: CommitteeAction) -> bytes:
        async with action.services.database.reading() as session:
            stored = await messages.get(session, number)
            if stored is None:
                raise UserError(f"There is no message {number}.")
            return await session.blob(stored.raw_id)

    data = with_services(home, raw)
    if sys.stdout.isatty():
        say(data.decode(errors="replace"))
    else:
        sys.stdout.buffer.write(data)


def replay(number: MessageNumber, home: HomePath, why: Why = "", by: By = None) -> None:
    with_services(home, lambda action: edition_actions.replay(action, number), by, why)
    say(f"Message {number} is back in the queue.")


def export(
    out: Annotated[Path, typer.Argument(help="The folder to write to.")],
    home: HomePath,
    language: LanguageCode = None,
) -> None:
    with progress() as bar:
        task = bar.add_task("Writing files", total=None)
        with_services(
            home,
            lambda action: Export(
                action.services, out, language or action.services.settings.language, lambda: bar.advance(task)
            ).run(),
        )
    say(f"The site is in {out}; it starts at index.html.")


def desk(
    home: HomePath,
    organizer: Annotated[str | None, typer.Option(help="Whom to sign in; by default the first organizer.")] = None,
) -> None:
    async def link(action: CommitteeAction) -> str:
        settings = action.services.settings
        address = (organizer or settings.organizers[0]).lower()
        if address not in settings.organizers or settings.web is None:
            raise UserError(
                "robot.toml has no [web] table."
                if settings.web is None
                else f"{address} is not among the organizers."
            )
        async with action.services.database.transaction() as session:
            return await new_link(action.services, session, address) or ""

    say(with_services(home, link))
