"""The contents of every entrant's log-check (UBN) report. Templates add the words."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from scoring.engine.arrays import places_within
from scoring.engine.operating_time import category_time
from scoring.engine.scores import Score, Totals
from scoring.engine.tally import as_logged, tally
from scoring.entries.entry import Entry
from scoring.results.adjudication import Adjudication
from scoring.results.costs import LossSums, VerdictCost, costs_by_verdict, sum_losses
from scoring.results.faults import ReportedPattern, faults_by_log
from scoring.results.judged_lines import JudgedLines
from scoring.results.line_counts import verdict_counts
from scoring.results.listings import (
    Listing,
    Listings,
    ReportSection,
    SectionKind,
    lost_through,
    multiplier_listings,
    others_listings,
    own_listings,
    sections_of,
)
from scoring.results.lost_qtcs import lost_qtcs
from scoring.results.receipt_scores import ReceiptScore, receipt_scores
from scoring.results.standings import Result
from scoring.rules.model import Rules
from scoring.verdicts import FOR_PARTNERS_ERROR, LABELS, NEVER_CLAIMED, Verdict

_LOGS_IN_A_BATCH = 400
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


class _Particulars(NamedTuple):
    """What one log's report needs besides the columns of its batch."""

    log: int
    entry: Entry
    result: Result | None
    final: Score
    lines_by_verdict: list[int]
    lost: int
    claimed: int
    clock_offset: int
    own_faults: list[ReportedPattern]
    partners_faults: list[ReportedPattern]
    receipt: ReceiptScore | None
    overtime: int
    operating_minutes: int | None
    lost_qtcs: dict[str, Listing]


@dataclass(frozen=True)
class CheckBatch:
    """The makings of some logs' checks. They are far quicker to send to another process than the checks would be."""

    rules: Rules
    median_error_rate: float
    particulars: list[_Particulars]
    raw: Totals
    losses: LossSums
    own: Listings[SectionKind]
    others: Listings[str]
    multipliers: dict[str, Listings[str]]
    lost_multipliers: dict[str, Listings[str]]

    def checks(self) -> Iterator[LogCheck]:
        raw_scores = self.raw.scores()
        for its in self.particulars:
            log = its.log
            costs = costs_by_verdict(self.rules, self.losses, log, its.final)
            receipt = its.receipt or ReceiptScore(raw_scores[log].score, ())
            gone = {name: listings.of(log) for name, listings in self.lost_multipliers.items()}
            yield LogCheck(
                entry=its.entry,
                result=its.result,
                raw=raw_scores[log],
                verdicts={label: count for label, count in zip(LABELS, its.lines_by_verdict, strict=True) if count},
                lost=its.lost,
                lost_without_fault=sum(cost.qsos for cost in costs if cost.verdict in _WITHOUT_FAULT),
                claimed=its.claimed,
                median_error_rate=self.median_error_rate,
                costs=costs,
                clock_offset=its.clock_offset,
                sections=sections_of(its.entry, self.own.of(log)),
                others=self.others.of(log),
                multipliers={name: listings.of(log) for name, listings in self.multipliers.items()},
                lost_multipliers={name: by_band for name, by_band in gone.items() if by_band},
                own_faults=its.own_faults,
                partners_faults=its.partners_faults,
                final=its.final,
                receipt_score=receipt.score,
                receipt_causes=receipt.causes,
                overtime=its.overtime,
                operating_minutes=its.operating_minutes,
                lost_qtcs=its.lost_qtcs,
            )


def log_checks(adjudication: Adjudication, lines: JudgedLines | None = None) -> Iterator[LogCheck]:
    """In the order of the entries."""
    for batch in check_batches(adjudication, lines or JudgedLines(adjudication.judgement)):
        yield from batch.checks()


def check_batches(adjudication: Adjudication, lines: JudgedLines) -> Iterator[CheckBatch]:
    """Each is made when it is asked for, so the listings of a whole contest are never held at once."""
    batches = _Batches(adjudication, lines)
    logs = range(len(adjudication.judgement.contest_logs.entries))
    for first in logs[::_LOGS_IN_A_BATCH]:
        yield batches.of(logs[first : first + _LOGS_IN_A_BATCH])


class _Batches:
    """What the batches of one contest draw on."""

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

    def of(self, logs: range) -> CheckBatch:
        lines = self.lines
        judgement = lines.judgement
        contest_logs = judgement.contest_logs
        span = contest_logs.rows_of_range(logs)
        losses = lines.losses.within(span)
        scored = places_within(judgement.final.rows, span)
        raw = tally(contest_logs, self.as_logged, judgement.final.rows[scored], list(logs))
        multipliers, lost_multipliers = multiplier_listings(judgement, raw, scored)
        return CheckBatch(
            rules=contest_logs.rules,
            median_error_rate=self.median_error_rate,
            particulars=list(map(self._particulars, logs)),
            raw=raw.totals,
            losses=sum_losses(judgement, losses),
            own=own_listings(lines, span, losses),
            others=others_listings(lines, *self.lost_through, logs),
            multipliers=multipliers,
            lost_multipliers=lost_multipliers,
        )

    def _particulars(self, log: int) -> _Particulars:
        judgement = self.lines.judgement
        contest_logs = judgement.contest_logs
        entry = contest_logs.entries[log]
        time = judgement.operating_times.get(log)
        on_the_air = category_time(contest_logs, log, judgement.minute)
        return _Particulars(
            log=log,
            entry=entry,
            result=self.results.get(entry.call),
            final=judgement.final.scores[log],
            lines_by_verdict=self.counts[log].tolist(),
            lost=int(self.lost[log]),
            claimed=int(self.claimed[log]),
            clock_offset=int(judgement.clock_offsets[log]),
            own_faults=self.own_faults[log],
            partners_faults=self.partners_faults[log],
            receipt=self.receipts.get(log),
            overtime=int(np.count_nonzero(~time.within_limit)) if time else 0,
            operating_minutes=on_the_air.minutes if on_the_air else None,
            lost_qtcs=lost_qtcs(judgement, log) if contest_logs.rules.qtcs else {},
        )
