"""Running the adjudication of an edition in a worker process, and storing the run."""

from __future__ import annotations

import asyncio
import secrets
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from typing import TYPE_CHECKING

from intake.configuration.home import Home
from intake.filing.tokens import TOKEN
from intake.presenting.reports import report_text
from intake.presenting.words import words_in
from intake.runtime.tuning import tuned_for_adjudication
from intake.season.fingerprints import certificate_code, fingerprint_of
from intake.services import Services
from intake.store import access, editions, entries, runs, versions
from intake.store.database import open_database
from intake.store.entries import Listed
from intake.store.runs import RESULT, SUMMARY, Details, RunEntry, Stage, Summary
from intake.timetable import deadline_for
from scoring.cabrillo.reading import LogFile
from scoring.entries.entry import Ruling, Status
from scoring.results.adjudication import adjudicate
from scoring.results.soapbox import public_comment
from scoring.results.standings import checklog_result, wants_certificate
from scoring.rules.model import Rules

if TYPE_CHECKING:
    from scoring.results.log_check import LogCheck

# After so many logs the worker is ended, to give its memory back.
LARGE_EDITION = 300
_ROWS_A_TRANSACTION = 250
_CODE_KEY = "certificate-key"


@dataclass(frozen=True)
class Draft:
    """A run that is stored but not yet complete."""

    run: int
    revision: int


@dataclass(frozen=True)
class _Outcome:
    """What the worker hands back, ready to be stored."""

    revision: int
    country_file: bytes
    summary: str
    rows: list[tuple[RunEntry, bytes]]


async def draft_run(services: Services, rules: Rules, stage: Stage) -> Draft:
    """Stored in small transactions, so that incoming mail never waits long."""
    async with services.database.transaction() as session:
        key = await access.recall(session, _CODE_KEY) or secrets.token_hex(16)
        await access.remember(session, _CODE_KEY, key)
    outcome = await services.workers.season.run(_adjudicate_edition, services.home, rules.id, rules.year, key)
    if len(outcome.rows) > LARGE_EDITION:
        await services.workers.season.rest()
    async with services.database.transaction() as session:
        run = await runs.begin(
            session,
            contest=rules.id,
            year=rules.year,
            stage=stage,
            at=services.clock.now(),
            rule_file=services.home.contests[rules.id].document,
            country_file=outcome.country_file,
            summary=outcome.summary,
        )
    for first in range(0, len(outcome.rows), _ROWS_A_TRANSACTION):
        async with services.database.transaction() as session:
            await runs.add_entries(session, run, outcome.rows[first : first + _ROWS_A_TRANSACTION])
    return Draft(run, outcome.revision)


async def drop_older_drafts(services: Services, rules: Rules, run: int) -> None:
    more = True
    while more:
        async with services.database.transaction() as session:
            more = await runs.drop_drafts(session, rules.id, rules.year, run, _ROWS_A_TRANSACTION)


async def check_run(services: Services, rules: Rules) -> int:
    """A run for the committee's eyes only."""
    draft = await draft_run(services, rules, Stage.CHECK)
    async with services.database.transaction() as session:
        await runs.complete(session, draft.run)
    await drop_older_drafts(services, rules, draft.run)
    return draft.run


@dataclass(frozen=True)
class _Inputs:
    """What the worker reads from the database, all at one moment."""

    revision: int
    listed: dict[str, Listed]
    files: list[LogFile]
    rulings: dict[str, Ruling]
    unfiled: list[str]
    """The stations whose log was refused or is held."""
    deadlines: dict[str, datetime]
    """Each call's own, with its extension."""


async def _load(home: Home, rules: Rules) -> _Inputs:
    contest = rules.id
    year = rules.year
    async with open_database(home.database) as database, database.reading() as session:
        revision = (await editions.get(session, contest, year)).revision
        listed = {row.call: row for row in await entries.listed(session, contest, year)}
        files = [LogFile(row.call, await session.blob(row.file_id), row.charset) for row in listed.values()]
        earlier = await entries.earlier_calls(session, contest, year)
        won: dict[str, list[str]] = defaultdict(list)
        for result in await runs.plaque_winners(session, contest, year):
            honoured = {honour.category for honour in result.honours}
            won[result.call] += [overlay.id for overlay in result.overlays if overlay.name in honoured]
        stored = await entries.of_edition(session, contest, year)
        rulings = {
            entry.call: Ruling(
                status=Status(listed[entry.call].status),
                category=entry.category_words,
                unreliable=entry.unreliable,
                strict=entry.strict,
                hors_concours=entry.hors_concours,
                photos_received=entry.photos,
                entered_before=entry.call in earlier,
                plaques_won=tuple(won[entry.call]),
                overruled=entry.verdicts_by_line,
            )
            for entry in stored
            if entry.call in listed
        }
        unfiled = [version.call for version in await versions.unsettled(session, contest, year) if version.call]
    deadlines = {entry.call: deadline_for(entry, rules) for entry in stored}
    return _Inputs(revision, listed, files, rulings, unfiled, deadlines)


@tuned_for_adjudication()
def _adjudicate_edition(home: Home, contest: str, year: int, key: str) -> _Outcome:
    # Loaded late, since polars would cost the robot's own process 30 MB.
    from scoring.results.checked_logs import CheckedLogs
    from scoring.results.disputes import disputes
    from scoring.results.judged_lines import JudgedLines
    from scoring.results.line_counts import activity_by_band, hourly_counts
    from scoring.results.log_check import log_checks

    rules = home.rules(contest, year)
    inputs = asyncio.run(_load(home, rules))
    countries = home.countries(contest, year)
    adjudication = adjudicate(_consumed(inputs.files), rules, countries, inputs.rulings, unfiled=inputs.unfiled)
    position = {result.call: number for number, result in enumerate(adjudication.results)}
    hourly = hourly_counts(adjudication.judgement)
    disputed = disputes(adjudication.judgement)
    rows = []
    lines = JudgedLines(adjudication.judgement)
    checked = CheckedLogs(lines)
    for log, computed in enumerate(log_checks(adjudication, lines)):
        row = inputs.listed[computed.entry.file]
        check = computed if row.score is None else replace(computed, receipt_score=row.score)
        report = report_text(check, rules, words_in(row.language, home.path))
        details = Details(report, hourly[log], disputed(log), checked.of(log, check))
        stored = _run_entry(
            check, row, position.get(row.call, len(position)), rules, key, inputs.deadlines[row.call]
        )
        rows.append((stored, runs.pack(details)))
    summary = Summary(
        adjudication.clubs,
        adjudication.review,
        adjudication.checklogs,
        adjudication.withdrawn,
        adjudication.unused,
        activity=activity_by_band(adjudication.judgement),
    )
    return _Outcome(inputs.revision, countries.data, SUMMARY.dump_json(summary).decode(), rows)


def _run_entry(
    check: LogCheck, listed: Listed, position: int, rules: Rules, key: str, deadline: datetime
) -> RunEntry:
    entry = check.entry
    result = check.result
    row = RunEntry(listed.call, position, listed.receipt, result=None, code=None, fingerprint="")
    if result:
        fingerprint = fingerprint_of(rules, result, key)
        return replace(
            row,
            result=RESULT.dump_json(result).decode(),
            code=certificate_code(fingerprint) if result.gets_certificate else None,
            fingerprint=fingerprint,
            error_rate=round(check.own_error_rate, 4),
            soapbox=TOKEN.sub("", public_comment(entry, rules)).strip(),
        )
    if entry.status is Status.CHECKLOG:
        fingerprint = fingerprint_of(rules, checklog_result(entry.call), key)
        came_in_time = listed.received <= deadline
        code = certificate_code(fingerprint) if came_in_time and wants_certificate(entry) else None
        return replace(row, code=code, fingerprint=fingerprint)
    return row


def _consumed(files: list[LogFile]) -> Iterator[LogFile]:
    """Lets go of each file once it is read."""
    while files:
        yield files.pop()
