"""`logrobot demo`: the real robot on loopback, a simulated contest over real SMTP, and a clock that jumps."""

import asyncio
import email
import email.policy
import logging
import re
import socket
import tempfile
from collections import Counter
from datetime import datetime, timedelta
from email.message import EmailMessage
from email.utils import make_msgid
from pathlib import Path
from random import Random
from typing import Annotated

import aiosmtplib
import typer

from intake.cli.operating import start_logging, stop_signal
from intake.cli.options import LanguageCode, say
from intake.configuration.home import SETTINGS_FILE, Home, open_home
from intake.presenting.languages import language_of_system
from intake.presenting.plain_text import columns
from intake.presenting.sentences import Sentences
from intake.presenting.tables import as_csv
from intake.robot import Robot, running
from intake.runtime.clock import Clock
from intake.runtime.tuning import return_large_blocks_at_once
from intake.season.earlier_years import store_earlier_year
from intake.season.rulings import rule
from intake.services import CLOCK_OFFSET
from intake.store import access, cases, entries
from intake.timetable import timetable_of
from intake.web.sign_in import new_link
from scoring.cabrillo.reading import LogFile
from scoring.errors import UserError
from scoring.results.earlier_results import read_earlier_year
from scoring.rules.model import Rules
from scoring.simulator import simulate

_CONTEST = "cqww-cw"
_YEAR = 2025
_LOGS = 40
_LINES = 6000
_SETTINGS = """domain = "contest.example.org"
organizers = ["committee@example.org"]
language = "{language}"
smtp.listen = "127.0.0.1:{smtp}"
web.listen = "127.0.0.1:{web}"
look.sponsor = "{sponsor}"
contests.{contest}.address = "cw"
"""


def demo(
    wait: Annotated[bool, typer.Option(help="Keep the web site up at the end, until Ctrl-C.")] = True,
    language: LanguageCode = None,
) -> None:
    sentence = Sentences("demo", language or language_of_system())
    folder = Path(tempfile.mkdtemp(prefix="logrobot-demo-"))
    with socket.create_server(("127.0.0.1", 0)) as smtp, socket.create_server(("127.0.0.1", 0)) as web:
        settings = _SETTINGS.format(
            smtp=smtp.getsockname()[1],
            web=web.getsockname()[1],
            contest=_CONTEST,
            language=sentence.language,
            sponsor=sentence("sponsor"),
        )
    (folder / SETTINGS_FILE).write_text(settings, encoding="utf-8")
    start_logging(logging.WARNING)
    return_large_blocks_at_once()
    asyncio.run(_season(open_home(folder), sentence, wait))


async def _season(home: Home, sentence: Sentences, wait: bool) -> None:
    rules = home.rules(_CONTEST, _YEAR)
    clock = Clock()
    clock.set(rules.dates.end + timedelta(hours=2))
    async with running(home, clock) as robot:
        say(sentence("up", contest=rules.title, home=home.path) + "\n")
        files = simulate(rules, home.countries(), _LOGS, _LINES).files
        sample, appellant, *others = (_asking_for(sentence.language, file) for file in files)
        call = Path(sample.name).stem
        faulty = LogFile(sample.name, re.sub(rb"CATEGORY-POWER: \w+", b"CATEGORY-POWER: MEDIUM", sample.data))
        await _send(home, [_with_log(file) for file in (faulty, appellant, *others)])
        await _advance_to(robot, clock.now(), sentence("logs-arrive", count=_LOGS))
        await _send(home, [_with_log(sample)])
        await _advance_to(robot, clock.now(), sentence("corrected", call=call))
        await _import_earlier_year(robot, rules)
        await _advance_to(robot, rules.dates.deadline - timedelta(hours=12), sentence("last-day"))
        await _advance_to(robot, rules.dates.deadline + timedelta(seconds=1), sentence("deadline"))
        await _advance_to(robot, rules.dates.provisional, sentence("provisional"))
        async with robot.services.database.reading() as session:
            official = (await timetable_of(robot.services, session, rules)).official
        await _advance_to(robot, official, sentence("official"))
        await _leave_an_appeal(robot, rules, Path(appellant.name).stem, sentence)
        await _list_what_to_look_at(robot, rules, call, sentence)
        say("\n" + sentence("press" if wait else "stops"))
        if wait:
            await stop_signal().wait()


def _asking_for(language: str, file: LogFile) -> LogFile:
    """Otherwise each entrant would be answered in the language of their country."""
    return LogFile(file.name, file.data.replace(b"CALLSIGN:", f"X-LANGUAGE: {language}\nCALLSIGN:".encode(), 1))


def _mail_from(call: str, text: str) -> EmailMessage:
    message = EmailMessage()
    message["From"] = f"{call.lower()}@example.org"
    message["Subject"] = call
    message["Message-ID"] = make_msgid(domain="example.org")
    message.set_content(text)
    return message


def _with_log(file: LogFile) -> EmailMessage:
    message = _mail_from(Path(file.name).stem, "My log is attached. 73")
    message.add_attachment(file.data, "application", "octet-stream", filename=file.name)
    return message


async def _send(home: Home, messages: list[EmailMessage]) -> None:
    assert home.settings.smtp is not None
    host, port = home.settings.smtp.listen
    async with aiosmtplib.SMTP(hostname=host, port=port, local_hostname="example.org") as client:
        for message in messages:
            message["To"] = home.settings.address_of(_CONTEST)
            await client.send_message(message)


async def _import_earlier_year(robot: Robot, rules: Rules) -> None:
    """The same stations with other scores, from a table such as `import-results` reads."""
    services = robot.services
    async with services.database.reading() as session:
        listed = await entries.listed(session, rules.id, rules.year)
    chance = Random(_YEAR)
    rows = []
    for entry in listed:
        share = chance.uniform(0.6, 1.2)
        rows.append((entry.call, entry.category, round(entry.qsos * share), round((entry.score or 0) * share**2)))
    table = as_csv(("call", "category", "qsos", "score"), rows)
    earlier = services.home.rules(rules.id, rules.year - 1)
    (services.home.path / f"results-{earlier.year}.csv").write_bytes(table)
    await store_earlier_year(
        services, earlier, read_earlier_year(table, earlier, services.home.countries()).results
    )


async def _leave_an_appeal(robot: Robot, rules: Rules, call: str, sentence: Sentences) -> None:
    """Against a late ruling, since an earlier appeal would have kept the official results waiting."""
    services = robot.services
    await rule(services, rules, call, "checklog", "", services.settings.organizers[0], sentence("ruling-reason"))
    await _advance_to(robot, services.clock.now() + timedelta(hours=1), sentence("ruled", call=call))
    async with services.database.reading() as session:
        token = (await entries.get(session, rules.id, rules.year, call)).token
    await _send(services.home, [_mail_from(call, f"APPEAL {token}\n{sentence('appeal')}")])
    await _advance_to(robot, services.clock.now(), sentence("appealed", call=call))
    async with services.database.reading() as session:
        if not await cases.still_open(session, rules.id, rules.year):
            raise UserError("The demo expected an open appeal, and the robot has none.")


async def _advance_to(robot: Robot, moment: datetime, what: str) -> None:
    """Moves the clock, lets the robot do what falls due, and files the new mail by kind."""
    robot.services.clock.set(moment)
    async with robot.services.database.transaction() as session:
        # So that commands on the demo's home folder follow its clock.
        await access.remember(session, CLOCK_OFFSET, str(robot.services.clock.offset.total_seconds()))
    await robot.settle()
    home = robot.services.home
    kinds = Counter[str]()
    for path in sorted((home.maildir / "new").iterdir()):
        message = email.message_from_bytes(path.read_bytes(), policy=email.policy.default)
        kind = message["X-Logrobot-Kind"]
        kinds[kind] += 1
        folder = home.path / "read-me" / kind
        stem = f"{message['To'].partition('@')[0].upper()}-{moment:%m-%d}-{kinds[kind]}"
        folder.mkdir(parents=True, exist_ok=True)
        for part in message.walk():
            if isinstance(data := part.get_payload(decode=True), bytes):
                extension = part.get_content_subtype().replace("plain", "txt")
                (folder / (part.get_filename() or f"{stem}.{extension}")).write_bytes(data)
        path.rename(home.maildir / "cur" / f"{path.name}:2,")
    if not kinds:
        raise UserError(f"The demo expected mail at this step ({what}), and the robot sent none.")
    counts = ", ".join(f"{count} {kind}" for kind, count in kinds.items())
    sent = Sentences("demo", home.settings.language)("mail-sent", counts=counts)
    say(f"{moment:%Y-%m-%d %H:%M}  {what}\n{'':18}{sent}")


async def _list_what_to_look_at(robot: Robot, rules: Rules, call: str, sentence: Sentences) -> None:
    services = robot.services
    folder = robot.services.home.path / "read-me"
    certificates = sorted((folder / "results").glob("*.pdf"))
    if len(certificates) != _LOGS:
        raise UserError(f"The demo expected {_LOGS} certificates, and the robot sent {len(certificates)}.")
    async with services.database.transaction() as session:
        token = (await entries.get(session, rules.id, rules.year, call)).token
        desk = await new_link(services, session, services.settings.organizers[0])
    places = {
        "refusal": next((folder / "refusal").glob("*.html")),
        "receipt": next((folder / "receipt").glob(f"{call}-*.html")),
        "deadline-report": max((folder / "deadline-report").glob("*.html")),
        "log-check": folder / "results" / f"{call}.txt",
        "certificate": folder / "results" / f"{call}-{rules.id}-{rules.year}.pdf",
        "all-mail": folder,
        "site": services.settings.link("/"),
        "results": services.settings.link(f"/{rules.id}/{rules.year}/results"),
        "history": services.settings.link(f"/calls/{call}"),
        "own-page": services.settings.link(f"/my/{token}"),
        "desk": desk,
    }
    say("\n" + columns([(sentence(code), place) for code, place in places.items()], left=2))
