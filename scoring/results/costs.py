"""What lost lines cost in score: a few that are appealed, or all of a log's with one verdict."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np

from scoring.bands import BANDS
from scoring.cabrillo.table import Ints, Mask
from scoring.engine.arrays import is_first, packed
from scoring.engine.judging import Judgement
from scoring.engine.scores import BandTotal, Score, capped, formula_score
from scoring.results.losses import Losses
from scoring.rules.model import Rules
from scoring.verdicts import LABELS

# It stands in place of a band where the bands are scored together.
_WHOLE_LOG = ""


class VerdictCost(NamedTuple):
    """What one log's lines with one verdict cost it."""

    verdict: str
    qsos: int
    points: int
    penalty: int
    multipliers: int
    score: int
    """Verdict after verdict is taken off, so these add up to the whole loss."""


class Gain(NamedTuple):
    """What some lost lines of one band would add to a score."""

    band: str
    qsos: int
    points: int
    multipliers: Mapping[str, int]


class _Restored:
    """A final score to which lost lines are given back."""

    def __init__(self, rules: Rules, final: Score) -> None:
        self._rules = rules
        self._final = final
        if rules.score_per_band:
            nothing = BandTotal(0, 0, dict.fromkeys(final.multipliers, 0))
            self._parts = {band: final.bands.get(band, nothing) for band in rules.bands}
        else:
            # The bands' points are not cut off at zero, as the total is.
            points = sum(band.points for band in final.bands.values())
            self._parts = {_WHOLE_LOG: BandTotal(final.qsos, points, final.multipliers, final.qtcs or 0)}

    def add(self, gain: Gain) -> None:
        name = gain.band if self._rules.score_per_band else _WHOLE_LOG
        part = self._parts.get(name)
        if part is None:
            return
        multipliers = part.multipliers
        if any(gain.multipliers.values()):
            multipliers = {kind: count + gain.multipliers.get(kind, 0) for kind, count in multipliers.items()}
            if name == _WHOLE_LOG:
                multipliers = capped(self._rules, multipliers)
        self._parts[name] = BandTotal(part.qsos + gain.qsos, part.points + gain.points, multipliers, part.qtcs)

    def score(self) -> int:
        return formula_score(self._rules, self._parts.values(), self._final.bonus, self._final.factor)


def score_with(rules: Rules, final: Score, gains: Iterable[Gain]) -> int:
    """The score if these lines were given back."""
    restored = _Restored(rules, final)
    for gain in gains:
        restored.add(gain)
    return restored.score()


@dataclass(frozen=True)
class LossSums:
    """A row for one log's lost lines with one verdict; where each band is scored by itself, for those of one band."""

    log: list[int]
    verdict: list[int]
    band: list[int]
    lines: list[int]
    qsos: list[int]
    """How many more would count."""
    points: list[int]
    penalty: list[int]
    multipliers: dict[str, list[int]]

    def gain(self, row: int) -> Gain:
        multipliers = {kind: counts[row] for kind, counts in self.multipliers.items()}
        return Gain(BANDS[self.band[row]], self.qsos[row], self.points[row] + self.penalty[row], multipliers)


def costs_by_verdict(rules: Rules, sums: LossSums, log: int, final: Score) -> list[VerdictCost]:
    """In the order of the verdicts."""
    own_rows = range(bisect_left(sums.log, log), bisect_right(sums.log, log))
    restored = _Restored(rules, final)
    after = final.score
    costs: list[VerdictCost] = []
    # Backwards from the final score, each verdict's lines are given back in turn.
    for verdict, rows in groupby(reversed(own_rows), sums.verdict.__getitem__):
        lines = points = penalty = multipliers = 0
        for row in rows:
            gain = sums.gain(row)
            restored.add(gain)
            lines += sums.lines[row]
            points += sums.points[row]
            penalty += sums.penalty[row]
            multipliers += sum(gain.multipliers.values())
        before = restored.score()
        costs.insert(0, VerdictCost(LABELS[verdict], lines, points, penalty, multipliers, before - after))
        after = before
    return costs


def sum_losses(judgement: Judgement, losses: Losses) -> LossSums:
    qsos = judgement.contest_logs.qsos
    log = qsos.log[losses.rows]
    verdict = judgement.verdict[losses.rows]
    band = qsos.band[losses.rows] if judgement.contest_logs.rules.score_per_band else np.zeros_like(verdict)
    _, example, cell = np.unique(packed(log, verdict, band), return_index=True, return_inverse=True)

    def total(amounts: Ints | Mask) -> list[int]:
        sums: list[int] = np.bincount(cell, amounts, len(example)).astype(np.int64).tolist()
        return sums

    # A multiplier that several lines stood for is gone with the last of their verdicts.
    last_first = np.argsort(-verdict, kind="stable")
    multipliers = {}
    for lost in losses.multipliers:
        places = last_first[lost.missing[last_first]]
        places = places[is_first(packed(log[places], lost.slot[places], lost.column.value[losses.rows[places]]))]
        weights = np.zeros(len(log), np.int64)
        weights[places] = lost.weight[places]
        multipliers[lost.column.rule.name] = total(weights)
    return LossSums(
        log=log[example].tolist(),
        verdict=verdict[example].tolist(),
        band=band[example].tolist(),
        lines=total(np.ones(len(log), bool)),
        qsos=total(losses.would_count),
        points=total(losses.points),
        penalty=total(losses.penalty),
        multipliers=multipliers,
    )
