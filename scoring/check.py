"""Checking logs one by one, as for a receipt: is it acceptable, what does it enter, and what does it score alone?"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from scoring.addresses import first_address
from scoring.cabrillo.reading import LogFile, read_logs
from scoring.countries import CountryFile, load_countries
from scoring.engine.judging import Judgement, judge
from scoring.engine.operating_time import category_time
from scoring.engine.scores import Score
from scoring.entries.admission import admit
from scoring.entries.entry import Entry, Ruling, Status
from scoring.entries.qso_masks import possible_values
from scoring.entries.timing import format_minute
from scoring.findings import Finding, by_importance, error, errors_in, quote, warning
from scoring.line_findings import first_few, line_findings
from scoring.misplaced_values import misplaced_values
from scoring.rules.model import Rules
from scoring.verdicts import Verdict

_WRONG_TIMES = ("local-time", "outside-period")
_NOTHING_COUNTS = ("outside-modes", "outside-bands", "outside-category", "only-x-qsos")
_FOLLOW_FROM_OWN_CALL = ("qso-with-oneself", "other-sender", "sent-zone", "sent-varies")
_FOLLOW_FROM_NOTHING_COUNTING = ("qso-off-band", "qso-off-mode", "qsos-unscored", "best-band")


@dataclass(frozen=True)
class LogReview:
    """All that a receipt or a refusal says about one log."""

    findings: list[Finding]
    call: str = ""
    name: str = ""
    email: str | None = None
    country: str = ""
    prefix: str = ""
    category: str | None = None
    checklog: bool = False
    hors_concours: bool = False
    usable: bool = False
    """Readable enough to confirm partners, though it may be refused for its header."""
    qsos: int = 0
    claimed: int | None = None
    score: Score | None = None
    overlays: dict[str, int] = field(default_factory=dict)
    clubs: list[str] = field(default_factory=list)
    operating_minutes: int | None = None
    breaks: list[tuple[str, str]] = field(default_factory=list)

    @property
    def accepted(self) -> bool:
        return not errors_in(self.findings)


def check_log(file: LogFile, rules: Rules, countries: CountryFile | None = None) -> LogReview:
    return check_logs([file], rules, countries or load_countries())[0][0]


def check_logs(
    files: Sequence[LogFile], rules: Rules, countries: CountryFile, category: str = ""
) -> list[tuple[LogReview, list[str]]]:
    """Each log's review and the stations it worked. A batch costs far less than its logs singly."""
    reading = read_logs(files, rules, countries)
    entries = admit(reading, [Ruling(category=category)] * len(files), rules, countries)
    judgement = judge(reading, entries, rules, countries, cross_check=False)
    contest_logs = judgement.contest_logs
    possible = [possible_values(form, rules, list(contest_logs.words)) for form in rules.exchange]
    misplaced = misplaced_values(contest_logs, possible)
    reviews = []
    for log, entry in enumerate(entries):
        findings = list(entry.findings)
        if reading.logs[log].is_cabrillo:
            findings += _email_findings(entry, rules)
        if entry.usable:
            findings += line_findings(judgement, log, possible, misplaced, countries)
            findings = _with_cause_if_nothing_counts(judgement, log, findings)
        worked = np.unique(contest_logs.worked[contest_logs.rows_of(log)]).tolist()
        reviews.append(
            (
                _review(judgement, log, _capped(findings)),
                [contest_logs.stations.calls[call] for call in worked if call],
            )
        )
    return reviews


def _with_cause_if_nothing_counts(judgement: Judgement, log: int, findings: list[Finding]) -> list[Finding]:
    """A log in which no QSO can count is refused with one cause, not with a warning for each line."""
    if any(finding.code in _NOTHING_COUNTS for finding in findings):
        return [finding for finding in findings if finding.code not in _FOLLOW_FROM_NOTHING_COUNTING]
    entry = judgement.contest_logs.entries[log]
    verdicts = judgement.verdict[judgement.contest_logs.rows_of(log)]
    if errors_in(findings) or entry.category is None or entry.ruling.category or (verdicts == Verdict.OK).any():
        return findings
    contest_logs = judgement.contest_logs
    if (contest_logs.qsos.call[contest_logs.rows_of(log)] == contest_logs.stations.own_call[log]).all():
        others = [finding for finding in findings if finding.code not in _FOLLOW_FROM_OWN_CALL]
        return [*others, error("only-own-call", int(contest_logs.qsos.line[contest_logs.rows_of(log)].min()))]
    commonest = Verdict(int(np.bincount(verdicts).argmax()))
    return [*findings, error("nothing-counts", verdict=commonest.label)]


def _capped(findings: list[Finding]) -> list[Finding]:
    kinds: dict[str, list[Finding]] = {}
    for finding in by_importance(findings):
        kinds.setdefault(finding.code, []).append(finding)
    return by_importance(finding for kind in kinds.values() for finding in first_few(iter(kind), len(kind)))


def _review(judgement: Judgement, log: int, findings: list[Finding]) -> LogReview:
    entry = judgement.contest_logs.entries[log]
    category = entry.category
    without_category = None if errors_in(entry.findings) else "CHECKLOG"
    time = judgement.operating_times.get(log) or category_time(judgement.contest_logs, log, judgement.minute)
    return LogReview(
        findings=findings,
        call=entry.call,
        name=entry.name,
        email=first_address(entry.header.get("EMAIL")),
        country=entry.place.country if entry.place else "",
        prefix=entry.place.prefix if entry.place else "",
        category=category.name if category else without_category,
        checklog=entry.status is Status.CHECKLOG and not errors_in(entry.findings),
        hors_concours=entry.hors_concours,
        usable=entry.usable and not any(fault.code in _WRONG_TIMES for fault in errors_in(findings)),
        qsos=entry.qsos,
        claimed=entry.claimed_score,
        score=judgement.final.scores[log] if category and entry.usable else None,
        overlays={
            category.named(rule): judgement.overlay_scores[log, rule.id].score
            for rule in entry.overlays
            if category
        },
        clubs=[share.club if share.share == 1 else f"{share.club} ({share.share})" for share in entry.clubs],
        operating_minutes=time.minutes if time else None,
        breaks=[(format_minute(first), format_minute(last)) for first, last in time.breaks] if time else [],
    )


def _email_findings(entry: Entry, rules: Rules) -> Iterator[Finding]:
    written = entry.header.get("EMAIL")
    if first_address(written) is None:
        report, code = (error, "email-required") if rules.intake.email_required else (warning, "email-missing")
        yield report(code, entry.header.line("EMAIL"), value=quote(written), example="EMAIL: name@example.org")
