"""From verdicts to scores: dupes, what each verdict is worth, multipliers and the formula."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scoring.bands import BANDS
from scoring.cabrillo.table import Ints, Mask
from scoring.engine.arrays import blocks, is_first, packed, side_by_side
from scoring.engine.contest_logs import ContestLogs, slot_of
from scoring.engine.dupes import dupes_among
from scoring.engine.matching import Matches
from scoring.engine.multipliers import MultiplierColumn
from scoring.engine.qtcs import JudgedQtcs, counted_by_band, qtcs_as_checked
from scoring.engine.scores import Score, Totals
from scoring.engine.values import ClaimedValues
from scoring.rules.model import Rules
from scoring.rules.qsos import VerdictValue
from scoring.verdicts import BY_LABEL, Verdict


@dataclass(frozen=True)
class CheckedValues:
    """What each line gives if it is no dupe."""

    counts: Mask
    points: Ints
    penalty: Ints
    multipliers: list[Ints]
    claimed: ClaimedValues
    qtcs: JudgedQtcs
    minute: Ints | None = None
    """After clock correction; None for the times as logged."""


@dataclass(frozen=True)
class Tally:
    """The scores of some logs, and what each of their lines gave."""

    rows: Ints
    """The lines that were scored; the other arrays run alongside."""
    dupe: Mask
    counts: Mask
    points: Ints
    penalty: Ints
    new_multiplier: list[Mask]
    totals: Totals
    qtcs: JudgedQtcs

    @cached_property
    def scores(self) -> dict[int, Score]:
        return self.totals.scores()


def as_logged(values: ClaimedValues) -> CheckedValues:
    everything = np.ones(len(values.points), bool)
    multipliers = [column.value for column in values.multipliers]
    return CheckedValues(everything, values.points, np.zeros_like(values.points), multipliers, values, values.qtcs)


def as_checked(contest_logs: ContestLogs, values: ClaimedValues, matches: Matches, verdict: Ints) -> CheckedValues:
    by_verdict = {BY_LABEL[label]: value for label, value in contest_logs.rules.verdicts.items()}
    by_verdict[Verdict.UNIQUE] = by_verdict.get(Verdict.NO_LOG, VerdictValue())
    counts = verdict == Verdict.OK
    points = values.points.astype(np.int32)
    penalty = np.zeros(len(verdict), np.int32)
    multipliers = [column.value.copy() for column in values.multipliers]
    for kind, value in by_verdict.items():
        rows = np.flatnonzero(verdict == kind.value)
        penalty[rows] = value.penalty * points[rows]
        if not value.counts:
            continue
        if value.min_other_logs or value.min_lines:
            worked = contest_logs.worked[rows]
            rows = rows[
                (matches.logs_with[worked] > value.min_other_logs) & (matches.lines_with[worked] >= value.min_lines)
            ]
        counts[rows] = True
        if value.points is not None:
            points[rows] = value.points
        if kind is Verdict.EXCHANGE:
            # A QSO that counts despite a wrong exchange gives no multiplier for the miscopied field.
            for column, kept in zip(values.multipliers, multipliers, strict=True):
                kept[_from_miscopied_field(contest_logs, column, matches, rows)] = 0
    return CheckedValues(counts, points, penalty, multipliers, values, qtcs_as_checked(contest_logs, values.qtcs))


def _from_miscopied_field(
    contest_logs: ContestLogs, column: MultiplierColumn, matches: Matches, rows: Ints
) -> Ints:
    """Of these rows, those whose multiplier rests on a field that was miscopied."""
    qsos = contest_logs.qsos
    lost = np.zeros(len(rows), bool)
    for place, rule in enumerate(column.rules):
        own_lines = True if column.chosen is None else column.chosen[rows] == place
        for number in map(contest_logs.rules.field_number, rule.received_fields):
            lost |= own_lines & (qsos.received[number][rows] != matches.expected(number, rows))
    return rows[lost]


def tally(contest_logs: ContestLogs, checked: CheckedValues, rows: Ints, logs: list[int]) -> Tally:
    """Scores these logs on these rows of theirs, which run by log."""
    qsos = contest_logs.qsos
    rules = contest_logs.rules
    columns = checked.claimed.multipliers
    minute = qsos.minute if checked.minute is None else checked.minute
    log = qsos.log[rows]
    dupe = np.zeros(len(rows), bool)
    counts = np.zeros(len(rows), bool)
    points = np.zeros(len(rows), np.int32)
    penalty = np.zeros(len(rows), np.int32)
    new_multiplier = [np.zeros(len(rows), bool) for _ in columns]
    slots = [slot_of(qsos, column.rule.per) for column in columns]
    is_repeated = contest_logs.repeated  # Made here, so that the two threads do not both ask for it first.
    sums = _BandSums(len(contest_logs.entries), rules)

    def score_block(block: slice) -> None:
        lines = rows[block]
        first_log = log[block.start]
        log_in_block = log[block] - first_log
        counting = checked.counts[lines]
        repeated = np.flatnonzero(is_repeated[lines])
        dupe[block][repeated] = dupes_among(contest_logs, lines[repeated], counting[repeated], minute)
        counts[block] = counting & ~dupe[block]
        points[block] = checked.points[lines] * counts[block]
        penalty[block] = checked.penalty[lines] * ~dupe[block]
        for new, slot, values in zip(new_multiplier, slots, checked.multipliers, strict=True):
            value = values[lines] * counts[block]
            new[block] = is_first(packed(log_in_block, slot[lines], value)) & (value > 0)
        cell = log_in_block.astype(np.intp) * len(BANDS) + qsos.band[lines]
        own_logs = slice(first_log, first_log + log_in_block[-1] + 1)
        _sum_into(sums.qsos[own_logs], cell, counts[block])
        _sum_into(sums.points[own_logs], cell, points[block])
        _sum_into(sums.penalty[own_logs], cell, penalty[block])
        for column, new in zip(columns, new_multiplier, strict=True):
            amount = new[block] if column.weight is None else new[block] * column.weight[lines]
            _sum_into(sums.multipliers[column.rule.name][own_logs], cell, amount)

    side_by_side(score_block, blocks(log))
    sums.qtcs = counted_by_band(checked.qtcs, len(contest_logs.entries))
    bonus = _bonus_points(contest_logs, checked.claimed, rows[counts] if rules.bonuses else rows[:0])
    factor = [checked.claimed.score_factor[number] for number in logs]
    totals = Totals(rules, logs, sums.of(logs), bonus[logs].tolist(), factor)
    return Tally(rows, dupe, counts, points, penalty, new_multiplier, totals, checked.qtcs)


def _sum_into(by_log_and_band: Ints, cell: Ints, amount: Ints | Mask) -> None:
    """`cell` is each amount's place in the table, counted row by row."""
    by_log_and_band[:] = np.bincount(cell, amount, by_log_and_band.size).reshape(by_log_and_band.shape)


def _bonus_points(contest_logs: ContestLogs, values: ClaimedValues, counted: Ints) -> Ints:
    """By log, from the rows that count."""
    qsos = contest_logs.qsos
    bonus = np.zeros(len(contest_logs.entries), np.int64)
    for column in values.bonuses:
        rule = column.rule
        rows = counted[column.value[counted] > 0]
        new = rows[is_first(packed(qsos.log[rows], slot_of(qsos, rule.per)[rows], column.value[rows]))]
        different = np.bincount(qsos.log[new], minlength=len(bonus))
        if rule.needs:
            # It is given once, to a log that has collected enough.
            bonus[different >= rule.needs] += rule.points
        else:
            bonus += rule.points * different.clip(max=rule.at_most or len(new))
    return bonus


class _BandSums:
    """The totals of a tally. Each is a table with a row for each log and a column for each band."""

    def __init__(self, logs: int, rules: Rules) -> None:
        shape = (logs, len(BANDS))
        self.contest_bands = [BANDS.index(band) for band in dict.fromkeys(rules.bands)]
        self.qsos = np.zeros(shape, np.int64)
        self.points = np.zeros(shape, np.int64)
        self.penalty = np.zeros(shape, np.int64)
        self.qtcs = np.zeros(shape, np.int64)
        self.multipliers = {name: np.zeros(shape, np.int64) for name in rules.multiplier_kinds}

    def of(self, logs: list[int]) -> Ints:
        """As `Totals.figures`."""
        tables = (self.qsos, self.points, self.penalty, self.qtcs, *self.multipliers.values())
        return np.stack([table[logs][:, self.contest_bands] for table in tables], axis=-1)
