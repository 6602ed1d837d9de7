"""`logrobot doctor` and `logrobot status`, which tell the robot's condition in the organizers' language."""

import asyncio
import re
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from intake.cli.context import on_edition, with_services
from intake.cli.options import ContestId, HomePath, LanguageCode, Year, say
from intake.configuration.home import SETTINGS_FILE, Home, load_secrets, open_home
from intake.operations import mail_trouble
from intake.operations.doctor import Diagnosis, Level, diagnose, in_words
from intake.operations.trouble_words import trouble_in_words
from intake.presenting.languages import language_named, language_of_system
from intake.presenting.plain_text import columns
from intake.presenting.sentences import Sentences
from intake.season.edition_actions import CommitteeAction
from intake.season.overview import most_worked_without_log, overview_of
from intake.sending.mail_queue import MailQueue
from intake.services import Services
from intake.store import editions, messages, outbox
from scoring.errors import UserError
from scoring.rules.model import Rules
from scoring.text import plain_text


def _language_of(home: Path) -> str:
    """Found without parsing the settings, so that a mistake in them can be told in it."""
    with suppress(OSError):
        text = plain_text((home / SETTINGS_FILE).read_bytes())
        written = re.search(r"(?m)^\s*language\s*=\s*\W*(\w+)", text)
        return (written and language_named(written[1])) or "en"
    return language_of_system()


def _opened(home: Path, language: str) -> Home:
    sentence = Sentences("doctor", language)
    if not (home / SETTINGS_FILE).is_file():
        raise UserError(sentence("no-settings", home=home))
    try:
        return open_home(home)
    except UserError as fault:
        raise UserError(in_words(fault, sentence)) from None


def doctor(
    home: HomePath,
    round_trip: Annotated[
        bool,
        typer.Option("--round-trip", help="Also mail each contest's address through the relay, and wait for it."),
    ] = False,
    wait: Annotated[int, typer.Option(min=1, metavar="SECONDS", help="How long to wait for the round trip.")] = 60,
    language: LanguageCode = None,
) -> None:
    sentence = Sentences("doctor", language or _language_of(home))

    def show(diagnosis: Diagnosis) -> None:
        say(f"{sentence(diagnosis.level):<7}{diagnosis.subject}: {diagnosis.text}")

    async def has_fault() -> bool:
        levels = []
        async for diagnosis in diagnose(opened, sentence, wait if round_trip else None):
            show(diagnosis)
            levels.append(diagnosis.level)
        return Level.FAULT in levels

    opened = _opened(home, sentence.language)
    load_secrets(opened)
    show(Diagnosis(sentence("settings"), Level.OK, str(home / SETTINGS_FILE)))
    raise typer.Exit(1 if asyncio.run(has_fault()) else 0)


def status(home: HomePath, contest: ContestId = None, year: Year = None, language: LanguageCode = None) -> None:
    spoken = language or _language_of(home)
    _opened(home, spoken)
    try:
        if contest:
            say(on_edition(home, contest, year, lambda action, rules: _of_edition(action, rules, spoken)))
        else:
            say(with_services(home, lambda action: _of_robot(action.services, Sentences("status", spoken))))
    except UserError as fault:
        raise UserError(in_words(fault, Sentences("doctor", spoken))) from None


async def _of_edition(action: CommitteeAction, rules: Rules, language: str) -> str:
    services = action.services
    missing = await services.workers.season.run(most_worked_without_log, services.home, rules.id, rules.year)
    async with services.database.reading() as session:
        overview = await overview_of(services, session, rules)
        letter = MailQueue(services, session, rules).write(
            language, "deadline-report", overview=overview, missing=missing, occasion=""
        )
    return letter.text.partition("\n-- \n")[0].rstrip()


async def _of_robot(services: Services, sentence: Sentences) -> str:
    rows: list[tuple[object, ...]] = []
    async with services.database.reading() as session:
        for edition in await editions.of_contests(session, services.home.contests):
            view = await overview_of(services, session, services.home.rules(edition.contest, edition.year))
            state = sentence("state", phase=view.timetable.phase(view.now), obstacle=view.timetable.obstacle)
            counts = (len(view.listed), len(view.held), len(view.refused), len(view.cases))
            rows.append((edition.contest, edition.year, state, *counts))
        mail_counts = await outbox.counts(session)
        set_aside = await messages.with_outcome(session, messages.Outcome.SET_ASIDE)
    troubles = [*await mail_trouble.not_running(services), *await mail_trouble.troubles(services)]
    mail = ", ".join(sentence("mail-count", count=count, state=state) for state, count in mail_counts.items())
    numbers = ", ".join(str(message.id) for message in set_aside)
    lines = [
        sentence("time", time=f"{services.clock.now():%Y-%m-%d %H:%M:%S} UTC"),
        columns([sentence("headings").split(";"), *rows], left=3) if rows else sentence("no-logs"),
        sentence("outbox", counts=mail) if mail else sentence("outbox-empty"),
        sentence("set-aside", numbers=numbers) if numbers else sentence("none-set-aside"),
        *(sentence("trouble", what=trouble_in_words(trouble, sentence.language)) for trouble in troubles),
    ]
    return "\n".join(lines)
