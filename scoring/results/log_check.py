"""The contents of every entrant's log-check (UBN) report. Templates add the words."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import ceil

import numpy as np
import polars as pl

from scoring.bands import BANDS
from scoring.cabrillo.table import Ints
from scoring.engine.arrays import order_of, places_within
from scoring.engine.judging import Judgement
from scoring.engine.operating_time import category_time
from scoring.engine.scores import Score
from scoring.engine.tally import as_logged, tally
from scoring.entries.entry import Entry
from scoring.results.adjudication import Adjudication
from scoring.results.costs import VerdictCost, costs_by_verdict
from scoring.results.faults import ReportedPattern, faults_by_log
from scoring.results.judged_lines import JudgedLines
from scoring.results.listings import (
    Listing,
    ReportSection,
    lost_through,
    multiplier_listings,
    others_listings,
    own_sections,
)
from scoring.results.lost_qtcs import lost_qtcs
from scoring.results.receipt_scores import ReceiptScore, receipt_scores
from scoring.results.standings import Result
from scoring.verdicts import FOR_PARTNERS_ERROR, LABELS, NEVER_CLAIMED, Verdict

_LOGS_IN_A_PART = 500
_WITHOUT_FAULT = {verdict.label for verdict in (Verdict.NO_LOG, Verdict.UNIQUE, *FOR_PARTNERS_ERROR.values())}


@dataclass(frozen=True)
class LogCheck:
    """All that one log's report says."""

    entry: Entry
    result: Result | None
    """None for a checklog."""
    raw: Score
    """The score before the cross-check."""
    verdicts: dict[str, int]
    lost: int
    """The QSOs that did not count in full, whatever the cause."""
    lost_without_fault: int
    """Those of them that a missing log or a partner's error cost."""
    claimed: int
    """All lines but the dupes and the unscored ones."""
    median_error_rate: float
    costs: list[VerdictCost]
    clock_offset: int
    sections: list[ReportSection]
    others: dict[str, Listing]
    """Other logs' lines that lost a QSO with this station, by verdict."""
    multipliers: dict[str, dict[str, Listing]]
    """By multiplier, then by band."""
    lost_multipliers: dict[str, dict[str, Listing]]
    own_faults: list[ReportedPattern]
    partners_faults: list[ReportedPattern]
    final: Score
    receipt_score: int
    receipt_causes: tuple[str, ...]
    """What may have made the raw score differ from the receipt's."""
    overtime: int
    """The QSOs that an overlay's limit on operating time leaves out."""
    operating_minutes: int | None
    """None unless the category limits them."""
    lost_qtcs: dict[str, Listing]

    @property
    def error_rate(self) -> float:
        return self.lost / max(self.claimed, 1)

    @property
    def own_error_rate(self) -> float:
        """For the public results, where nobody should answer for a missing log or a partner's error."""
        return (self.lost - self.lost_without_fault) / max(self.claimed, 1)

    @property
    def score_without_losses(self) -> int:
        return self.final.score + sum(cost.score for cost in self.costs)

    @property
    def reduction(self) -> float:
        """The share of the score that the lost QSOs cost."""
        return (self.score_without_losses - self.final.score) / max(self.score_without_losses, 1)

    @property
    def own(self) -> dict[str, Listing]:
        """The sections joined by verdict, as organizers' copies of the first release's report ask for them."""
        joined: dict[str, Listing] = {}
        for section in self.sections:
            size, text = joined.get(section.verdict, (0, ""))
            joined[section.verdict] = Listing(
                size + section.size, f"{text}\n{section.text}" if text else section.text
            )
        return joined


def log_checks(adjudication: Adjudication, lines: JudgedLines | None = None) -> Iterator[LogCheck]:
    """In the order of the entries. They are made part by part, so that the first can be written meanwhile."""
    checks = _LogChecks(adjudication, lines or JudgedLines(adjudication.judgement))
    logs = range(len(adjudication.judgement.contest_logs.entries))
    for first in logs[::_LOGS_IN_A_PART]:
        yield from checks.of(logs[first : first + _LOGS_IN_A_PART])


class _LogChecks:
    """What the reports of all logs draw on."""

    def __init__(self, adjudication: Adjudication, lines: JudgedLines) -> None:
        judgement = adjudication.judgement
        contest_logs = judgement.contest_logs
        self.lines = lines
        self.results = {result.call: result for result in adjudication.results}
        self.counts = verdict_counts(judgement)
        self.claimed = self.counts.sum(axis=1) - self.counts[:, list(NEVER_CLAIMED)].sum(axis=1)
        self.lost = np.bincount(contest_logs.qsos.log[lines.losses.rows], minlength=len(contest_logs.entries))
        ranked = contest_logs.logs_where(lambda entry: entry.call in self.results)
        error_rates = (self.lost / np.maximum(self.claimed, 1))[ranked]
        self.median_error_rate = float(np.median(error_rates)) if len(error_rates) else 0.0
        self.as_logged = as_logged(judgement.values)
        self.lost_through = lost_through(judgement)
        self.own_faults, self.partners_faults = faults_by_log(judgement)
        self.receipts = receipt_scores(judgement)

    def of(self, logs: range) -> Iterator[LogCheck]:
        lines = self.lines
        judgement = lines.judgement
        contest_logs = judgement.contest_logs
        span = contest_logs.rows_of_range(logs)
        scored = places_within(judgement.final.rows, span)
        raw = tally(contest_logs, self.as_logged, judgement.final.rows[scored], list(logs))
        costs = costs_by_verdict(judgement, lines.losses.within(span))
        sections = own_sections(lines, logs)
        others = others_listings(lines, *self.lost_through, logs)
        worked, gone = multiplier_listings(judgement, raw, scored)
        for log in logs:
            entry = contest_logs.entries[log]
            receipt = self.receipts.get(log) or ReceiptScore(raw.scores[log].score, ())
            time = judgement.operating_times.get(log)
            on_the_air = category_time(contest_logs, log, judgement.minute)
            counts = zip(LABELS, self.counts[log].tolist(), strict=True)
            yield LogCheck(
                entry=entry,
                result=self.results.get(entry.call),
                raw=raw.scores[log],
                verdicts={label: count for label, count in counts if count},
                lost=int(self.lost[log]),
                lost_without_fault=sum(cost.qsos for cost in costs[log] if cost.verdict in _WITHOUT_FAULT),
                claimed=int(self.claimed[log]),
                median_error_rate=self.median_error_rate,
                costs=costs[log],
                clock_offset=int(judgement.clock_offsets[log]),
                sections=sections[log],
                others=others[log],
                multipliers={name: by_log[log] for name, by_log in worked.items()},
                lost_multipliers={name: by_log[log] for name, by_log in gone.items() if by_log[log]},
                own_faults=self.own_faults[log],
                partners_faults=self.partners_faults[log],
                final=judgement.final.scores[log],
                receipt_score=receipt.score,
                receipt_causes=receipt.causes,
                overtime=int(np.count_nonzero(~time.within_limit)) if time else 0,
                operating_minutes=on_the_air.minutes if on_the_air else None,
                lost_qtcs=lost_qtcs(judgement, log) if contest_logs.rules.qtcs else {},
            )


def count_pairs(row: Ints, column: Ints, rows: int, columns: int) -> Ints:
    """A table of how often each (row, column) occurs."""
    cells = row.astype(np.int64) * columns + column
    return np.bincount(cells, minlength=rows * columns).reshape(rows, columns)


def verdict_counts(judgement: Judgement) -> Ints:
    """For each log, its lines by verdict."""
    contest_logs = judgement.contest_logs
    return count_pairs(contest_logs.qsos.log, judgement.verdict, len(contest_logs.entries), len(Verdict))


def hourly_counts(judgement: Judgement) -> list[list[int]]:
    """For each log, its counted QSOs in each hour of the contest."""
    contest_logs = judgement.contest_logs
    return _by_hour(judgement, contest_logs.qsos.log, len(contest_logs.entries))


def activity_by_band(judgement: Judgement) -> dict[str, list[int]]:
    """For each band that was used, the counted QSOs of all logs in each hour of the contest."""
    counts = _by_hour(judgement, judgement.contest_logs.qsos.band, len(BANDS))
    return {band: hourly for band, hourly in zip(BANDS, counts, strict=True) if any(hourly)}


def _by_hour(judgement: Judgement, group_of_line: Ints, groups: int) -> list[list[int]]:
    period = judgement.contest_logs.rules.dates.minutes
    rows = judgement.final.rows[judgement.final.counts]
    hours = ceil(len(period) / 60)
    hour = np.clip((judgement.minute[rows] - period.start) // 60, 0, hours - 1)
    counts: list[list[int]] = count_pairs(group_of_line[rows], hour, groups, hours).tolist()
    return counts


def disputes(judgement: Judgement) -> Callable[[int], list[tuple[str, int, str, str, str]]]:
    """For a log, the QSOs lost by it and through it: whose log, its line, the verdict, that line and the partner's."""
    lines = JudgedLines(judgement)
    qsos = judgement.contest_logs.qsos
    lost, through = lost_through(judgement)
    rows = np.append(lost, lost[through >= 0])
    log = np.append(qsos.log[lost], through[through >= 0])
    order = order_of(log)
    rows = rows[order]
    bounds = np.searchsorted(log[order], np.arange(len(judgement.contest_logs.entries) + 1)).tolist()
    partner = judgement.matches.partner[rows]
    evidence = lines.text_or_null(partner).fill_null("")
    table = pl.DataFrame(
        {
            "call": lines.entrants.gather(qsos.log[rows]),
            "line": qsos.line[rows],
            "verdict": pl.Series(LABELS).gather(judgement.verdict[rows]),
            "text": lines.text(rows),
            "evidence": evidence,
        }
    )
    return lambda number: table[bounds[number] : bounds[number + 1]].rows()
