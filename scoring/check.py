"""Checking logs one by one, as for a receipt: is it acceptable, what does it enter, and what does it score alone?"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from scoring.addresses import first_address
from scoring.cabrillo.reading import LogFile, read_logs
from scoring.countries import CountryFile, load_countries
from scoring.engine.judging import Judgement, judge
from scoring.engine.tally import Score
from scoring.entries.admission import admit
from scoring.entries.entry import Entry, Ruling, Status
from scoring.entries.shape import possible_values
from scoring.entries.timing import stamp
from scoring.findings import Finding, by_importance, error, errors_in, note, quote, warning
from scoring.rules.model import Rules
from scoring.verdicts import Verdict

# Of one kind, so many findings are kept; the last one says how many more there are.
MOST_OF_A_KIND = 200
_WRONG_TIMES = ("local-time", "outside-period")
_LINE_FINDINGS = {
    Verdict.PERIOD: (warning, "qso-outside-period"),
    Verdict.OFF_BAND: (warning, "qso-off-band"),
    Verdict.BAND_CHANGE: (warning, "qso-band-change"),
    Verdict.DUPE: (note, "qso-dupe"),
}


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
    field = judgement.field
    possible = [possible_values(form, rules, list(field.words)) for form in rules.exchange]
    reviews = []
    for log, entry in enumerate(entries):
        findings = list(entry.findings)
        if reading.logs[log].is_cabrillo:
            findings += _email_findings(entry, rules)
        if entry.usable:
            findings += _line_findings(judgement, log, possible)
        worked = np.unique(field.worked[field.rows_of(log)]).tolist()
        reviews.append(
            (_review(judgement, log, bounded(findings)), [field.stations.calls[call] for call in worked if call])
        )
    return reviews


def bounded(findings: list[Finding]) -> list[Finding]:
    kinds: dict[str, list[Finding]] = {}
    for finding in by_importance(findings):
        kinds.setdefault(finding.code, []).append(finding)
    kept = [finding for kind in kinds.values() for finding in kind[:MOST_OF_A_KIND]]
    rests = (kind[MOST_OF_A_KIND:] for kind in kinds.values() if len(kind) > MOST_OF_A_KIND)
    more = [
        Finding(rest[0].severity, "more", rest[0].line, {"kind": rest[0].code, "count": len(rest)})
        for rest in rests
    ]
    return by_importance(kept + more)


def _review(judgement: Judgement, log: int, findings: list[Finding]) -> LogReview:
    entry = judgement.field.entries[log]
    category = entry.category
    time = judgement.operating_times.get(log)
    return LogReview(
        findings=findings,
        call=entry.call,
        name=entry.name,
        email=first_address(entry.header.get("EMAIL")),
        country=entry.place.country if entry.place else "",
        prefix=entry.place.prefix if entry.place else "",
        category=category.name if category else None if errors_in(entry.findings) else "CHECKLOG",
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
        breaks=[(stamp(first), stamp(last)) for first, last in time.breaks] if time else [],
    )


def _email_findings(entry: Entry, rules: Rules) -> Iterator[Finding]:
    written = entry.header.get("EMAIL")
    if first_address(written) is None:
        report, code = (error, "email-required") if rules.intake.email_required else (warning, "email-missing")
        yield report(code, entry.header.line("EMAIL"), value=quote(written), example="EMAIL: name@example.org")


def _line_findings(judgement: Judgement, log: int, possible: list[np.ndarray]) -> Iterator[Finding]:
    field = judgement.field
    rows, stations, words = field.rows_of(log), field.stations, list(field.words)
    qsos, verdict = field.qsos.take(rows), judgement.verdict[rows]

    def each(lines: np.ndarray) -> Iterator[tuple[int, int, str]]:
        for row in np.flatnonzero(lines & qsos.readable & ~qsos.struck).tolist():
            yield row, int(qsos.line[row]), stations.calls[qsos.call[row]]

    for kind, (report, code) in _LINE_FINDINGS.items():
        for row, line, call in each(verdict == kind):
            yield report(code, line, call=call, khz=int(qsos.khz[row]), time=stamp(int(qsos.minute[row])))
    for _, line, call in each(verdict == Verdict.INVALID):
        yield warning("qso-with-oneself", line, call=call)
    standing = verdict == Verdict.OK
    for _, line, call in each(standing & (stations.country[qsos.call] == 0) & ~stations.at_sea[qsos.call]):
        yield warning("qso-country-unknown", line, call=call)
    for form, allowed, sent, received in zip(field.rules.exchange, possible, qsos.sent, qsos.received, strict=True):
        if form.compared:
            for row, line, call in each(standing & ~allowed[received]):
                yield warning("qso-exchange", line, call=call, word=words[received[row]])
            for row, line, _ in each(standing & ~allowed[sent]):
                yield warning("sent-exchange", line, word=words[sent[row]])
                break
    if unscored := list(each(verdict == Verdict.UNSCORED)):
        yield note("qsos-unscored", unscored[0][1], count=len(unscored))
