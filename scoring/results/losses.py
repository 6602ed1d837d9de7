"""What each QSO line lost and why, for all logs at once."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from scoring.bands import BANDS
from scoring.cabrillo.table import Ints, Mask
from scoring.engine.arrays import is_first, places_within
from scoring.engine.contest_logs import SLOTS, slot_of
from scoring.engine.judging import Judgement
from scoring.engine.multipliers import MultiplierColumn
from scoring.engine.operating_time import overtime
from scoring.engine.pairing import NO_ROW
from scoring.engine.screening import are_from_own_log
from scoring.entries.entry import Status
from scoring.entries.qso_masks import among
from scoring.reasons import SPARING, Reason
from scoring.verdicts import NEVER_CLAIMED, Verdict


class LostMultipliers(NamedTuple):
    """One kind of multiplier, alongside the lost lines."""

    column: MultiplierColumn
    missing: Mask
    """Whether the line stood for a multiplier that no counted QSO of its log gives."""
    slot: Ints
    weight: Ints


@dataclass(frozen=True)
class Losses:
    """The lines that did not count in full, dupes and unscored lines aside. The arrays run alongside `rows`."""

    rows: Ints
    would_count: Mask
    """Whether the line, were it `ok`, would be one more QSO that counts."""
    points: Ints
    penalty: Ints
    multipliers: list[LostMultipliers]

    def within(self, span: slice) -> "Losses":
        """Those among these rows of the QSO table."""
        part = places_within(self.rows, span)
        multipliers = [
            LostMultipliers(lost.column, lost.missing[part], lost.slot[part], lost.weight[part])
            for lost in self.multipliers
        ]
        return Losses(self.rows[part], self.would_count[part], self.points[part], self.penalty[part], multipliers)


def find_losses(judgement: Judgement, counts: Mask, points: Ints, penalty: Ints) -> Losses:
    """`counts`, `points` and `penalty` are what each line finally gave."""
    contest_logs = judgement.contest_logs
    qsos = contest_logs.qsos
    verdict = judgement.verdict
    rows = np.flatnonzero(verdict != Verdict.OK)
    in_full = counts[rows] & (points[rows] >= judgement.values.points[rows]) & (verdict[rows] != Verdict.EXCHANGE)
    # A checklog's lines give no points, and lose none.
    checklog = contest_logs.logs_where(lambda entry: entry.status is Status.CHECKLOG)
    in_full |= counts[rows] & checklog[qsos.log[rows]] & (verdict[rows] != Verdict.EXCHANGE)
    rows = rows[~in_full & ~np.isin(verdict[rows], NEVER_CLAIMED)]
    could_count = (verdict[rows] != Verdict.INVALID) & among(qsos.band[rows], contest_logs.rules.bands, BANDS)
    could_count &= ~checklog[qsos.log[rows]] & ~_made_good(judgement, rows, counts)
    return Losses(
        rows,
        could_count & ~counts[rows],
        np.maximum(judgement.values.points[rows] - points[rows], 0) * could_count,
        penalty[rows],
        [
            _lost_multipliers(judgement, column, judgement.final.rows[new], rows, could_count)
            for column, new in zip(judgement.values.multipliers, judgement.final.new_multiplier, strict=True)
        ],
    )


def _made_good(judgement: Judgement, rows: Ints, counts: Mask) -> Mask:
    """Which lost lines would only have been dupes: of a line that counts, or of an earlier lost one."""
    contest_logs = judgement.contest_logs
    made_good = np.zeros(len(rows), bool)
    if contest_logs.allows_repeats:
        return made_good
    doubtful = np.flatnonzero(contest_logs.repeated[rows] & ~counts[rows])
    # The cross-check's losses go first, since they are the ones that the raw score has.
    doubtful = doubtful[np.argsort(are_from_own_log(judgement.verdict[rows[doubtful]]), kind="stable")]
    counted = np.flatnonzero(contest_logs.repeated & counts)
    made_good[doubtful] = ~is_first(contest_logs.contact_of(np.append(counted, rows[doubtful])))[len(counted) :]
    return made_good


def _lost_multipliers(
    judgement: Judgement, column: MultiplierColumn, giving: Ints, rows: Ints, could_count: Mask
) -> LostMultipliers:
    qsos = judgement.contest_logs.qsos
    slot = slot_of(qsos, column.rule.per)

    def key_of(lines: Ints) -> Ints:
        key: Ints = (qsos.log[lines].astype(np.int64) * SLOTS + slot[lines]) * len(column.names) + column.value[
            lines
        ]
        return key

    held = np.append(np.sort(key_of(giving)), np.iinfo(np.int64).max)
    wanted = key_of(rows)
    missing = could_count & (column.value[rows] > 0) & (held[np.searchsorted(held, wanted)] != wanted)
    weight = np.ones(len(rows), np.int32) if column.weight is None else column.weight[rows]
    return LostMultipliers(column, missing, slot[rows], weight)


def reasons_and_causes(judgement: Judgement) -> tuple[Ints, dict[int, int]]:
    """Each line's reason, as far as it bears on its final verdict, and for a band violation the row behind it."""
    contest_logs = judgement.contest_logs
    matches = judgement.matches
    verdict = judgement.verdict
    reason = matches.reason.copy()
    rows = np.flatnonzero(reason)
    kept = np.isin(verdict[rows], (Verdict.OK, Verdict.NO_LOG))
    reason[rows[(verdict[rows] != matches.verdict[rows]) | (np.isin(reason[rows], SPARING) != kept)]] = Reason.NONE
    miscopied = np.flatnonzero(verdict == Verdict.EXCHANGE)
    miscopied = miscopied[matches.partner[miscopied] != NO_ROW]
    partners = matches.partner[miscopied]
    for field in contest_logs.compared_fields:
        corrected = matches.sent[field][partners] != contest_logs.qsos.sent[field][partners]
        reason[miscopied[corrected]] = Reason.SENT_OTHERWISE
    unscored = np.flatnonzero((verdict == Verdict.UNSCORED) & ~contest_logs.qsos.is_x_qso)
    reason[unscored[overtime(contest_logs, judgement.minute)[unscored]]] = Reason.OVERTIME
    reason[unscored[judgement.values.excluded[unscored]]] = Reason.NOT_COUNTED
    causes = {}
    for row, violation in judgement.violations.items():
        if verdict[row] == Verdict.BAND_CHANGE:
            reason[row] = violation.reason
            if violation.cause != row:
                causes[row] = violation.cause
    for log, entry in enumerate(contest_logs.entries):
        if entry.ruling.overruled:
            span = contest_logs.rows_of(log)
            ruled = np.isin(contest_logs.qsos.line[span], list(entry.ruling.overruled))
            reason[span][ruled & (verdict[span] != Verdict.DUPE)] = Reason.OVERRULED
    return reason, causes
