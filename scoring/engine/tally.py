"""From verdicts to scores: dupes, what each verdict is worth, multipliers and the formula."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from scoring.bands import BANDS
from scoring.cabrillo.table import Ints, Mask
from scoring.engine.arrays import is_first, order_of, packed, starts_of
from scoring.engine.field import Field, slot_of
from scoring.engine.matching import Matches
from scoring.engine.values import Values
from scoring.rules import formula
from scoring.rules.qsos import Multiplier, VerdictValue
from scoring.verdicts import BY_LABEL, Verdict


@dataclass(frozen=True)
class BandTotal:
    qsos: int
    points: int
    multipliers: dict[str, int]


@dataclass(frozen=True)
class Score:
    qsos: int
    points: int
    """After penalties."""
    penalty: int
    multipliers: dict[str, int]
    score: int
    bands: dict[str, BandTotal]


@dataclass(frozen=True)
class Worth:
    """What each line gives if it is no dupe."""

    counts: Mask
    points: Ints
    penalty: Ints
    multipliers: list[Ints]


@dataclass(frozen=True)
class Tally:
    rows: Ints
    """The lines that were weighed; the other arrays run alongside."""
    dupe: Mask
    counts: Mask
    points: Ints
    penalty: Ints
    new_multiplier: list[Mask]
    scores: dict[int, Score]


def as_logged(values: Values) -> Worth:
    everything = np.ones(len(values.points), bool)
    return Worth(
        everything, values.points, np.zeros_like(values.points), [column.value for column in values.multipliers]
    )


def as_checked(field: Field, values: Values, matches: Matches, verdict: Ints) -> Worth:
    by_verdict = {BY_LABEL[label]: value for label, value in field.rules.verdicts.items()}
    by_verdict[Verdict.UNIQUE] = by_verdict.get(Verdict.NO_LOG, VerdictValue())
    counts = verdict == Verdict.OK
    points = values.points.astype(np.int32)
    penalty = np.zeros(len(verdict), np.int32)
    multipliers = [column.value.copy() for column in values.multipliers]
    for kind, value in by_verdict.items():
        rows = np.flatnonzero(verdict == kind)
        penalty[rows] = value.penalty * points[rows]
        if not value.counts:
            continue
        if value.min_other_logs or value.min_lines:
            worked = field.worked[rows]
            rows = rows[
                (matches.logs_with[worked] > value.min_other_logs) & (matches.lines_with[worked] >= value.min_lines)
            ]
        counts[rows] = True
        if value.points is not None:
            points[rows] = value.points
        for column, kept in zip(values.multipliers, multipliers, strict=True):
            # A QSO that counts despite a wrong exchange gives no multiplier for the miscopied field.
            if kind is Verdict.EXCHANGE and column.rule.field:
                number = field.rules.field_number(column.rule.field)
                miscopied = field.qsos.received[number][rows] != field.qsos.sent[number][matches.partner[rows]]
                kept[rows[miscopied]] = 0
    return Worth(counts, points, penalty, multipliers)


def tally(field: Field, worth: Worth, rows: Ints, logs: list[int]) -> Tally:
    """Scores these logs on these rows of theirs."""
    qsos, rules = field.qsos, field.rules
    log, counts = qsos.log[rows], worth.counts[rows]
    dupe, repeated = np.zeros(len(rows), bool), np.flatnonzero(field.repeated[rows])
    dupe[repeated] = _dupes(field.contact_of(rows[repeated]), counts[repeated])
    counts &= ~dupe
    points, penalty = worth.points[rows] * counts, worth.penalty[rows] * ~dupe
    cell = log.astype(np.intp) * len(BANDS) + qsos.band[rows]

    def first_of_their_kind(rule: Multiplier, values: Ints) -> Mask:
        value = values[rows] * counts
        return is_first(packed(log, slot_of(qsos, rule.per)[rows], value)) & (value > 0)

    def by_band(weights: Ints | Mask) -> Ints:
        sums = np.bincount(cell, weights, len(field.entries) * len(BANDS))
        return sums.astype(np.int64).reshape(-1, len(BANDS))

    with ThreadPoolExecutor(1) as beside:
        firsts = beside.map(first_of_their_kind, rules.multipliers, worth.multipliers)
        columns = [by_band(counts), by_band(points), by_band(penalty)]
        new_multiplier = list(firsts)
    columns += map(by_band, new_multiplier)
    contest_bands = [BANDS.index(band) for band in rules.bands]
    totals = np.stack(columns, axis=-1)[logs][:, contest_bands]
    scores = {
        number: _score(field, bands, sums)
        for number, bands, sums in zip(logs, totals.tolist(), totals.sum(axis=1).tolist(), strict=True)
    }
    return Tally(rows, dupe, counts, points, penalty, new_multiplier, scores)


def _dupes(key: Ints, counts: Mask) -> Mask:
    """Of the lines with one key, the first that counts stands, or else the first."""
    order = order_of(key * 2 + ~counts)
    dupe = np.zeros(len(key), bool)
    dupe[order[~starts_of(key[order])]] = True
    return dupe


def _score(field: Field, by_band: list[list[int]], sums: list[int]) -> Score:
    names = [multiplier.name for multiplier in field.rules.multipliers]
    bands = {
        band: BandTotal(row[0], row[1] - row[2], dict(zip(names, row[3:], strict=True)))
        for band, row in zip(field.rules.bands, by_band, strict=True)
        if row[0] or row[2]
    }
    qsos, earned, penalty, *counts = sums
    points, multipliers = max(earned - penalty, 0), dict(zip(names, counts, strict=True))
    score = formula.compute(field.rules.score, multipliers | {"points": points})
    return Score(qsos, points, penalty, multipliers, score, bands)
