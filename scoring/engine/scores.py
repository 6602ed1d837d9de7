"""A log's totals, and the one place where they become a score."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from scoring.cabrillo.table import Ints
from scoring.rules import formula
from scoring.rules.model import Rules


# Not frozen, which would make it slower to build: a large contest's reports need over 100,000.
@dataclass
class BandTotal:
    """What one band adds to a score."""

    qsos: int
    points: int
    multipliers: dict[str, int]
    qtcs: int = 0


@dataclass(frozen=True)
class Score:
    """A log's score, with the totals that it is computed from."""

    qsos: int
    points: int
    """After penalties."""
    penalty: int
    multipliers: dict[str, int]
    score: int
    bands: dict[str, BandTotal]
    qtcs: int | None = None
    bonus: int | None = None
    factor: float | None = None

    @property
    def extras(self) -> dict[str, float]:
        """The QTCs, bonus and factor, as far as the contest has them."""
        parts = {"qtcs": self.qtcs, "bonus": self.bonus, "factor": self.factor}
        return {name: value for name, value in parts.items() if value is not None}


@dataclass(frozen=True)
class Totals:
    """What the lines of some logs add up to. The other columns run alongside `logs`."""

    rules: Rules
    logs: list[int]
    figures: Ints
    """By log and by band of the contest: the QSOs, the points earned, the penalty, the QTCs, and each multiplier."""
    bonus: list[int]
    factor: list[float]

    def scores(self) -> dict[int, Score]:
        totals = self.figures.sum(axis=1).tolist()
        scores = map(self._score, self._by_band(), totals, self.bonus, self.factor)
        return dict(zip(self.logs, scores, strict=True))

    def _by_band(self) -> list[dict[str, BandTotal]]:
        """For each log, the bands on which it gained or lost anything."""
        names = list(dict.fromkeys(self.rules.bands))
        qsos, earned, penalty, qtcs, *counts = np.moveaxis(self.figures, -1, 0)
        used = np.nonzero(qsos | penalty | qtcs)
        multipliers: list[dict[str, int]] = [{} for _ in used[0]]
        for kind, column in zip(self.rules.multiplier_kinds, counts, strict=True):
            for of_band, count in zip(multipliers, column[used].tolist(), strict=True):
                of_band[kind] = count
        totals = map(
            BandTotal, qsos[used].tolist(), (earned - penalty)[used].tolist(), multipliers, qtcs[used].tolist()
        )
        by_log: list[dict[str, BandTotal]] = [{} for _ in self.logs]
        for place, band, total in zip(used[0].tolist(), used[1].tolist(), totals, strict=True):
            by_log[place][names[band]] = total
        return by_log

    def _score(self, bands: dict[str, BandTotal], totals: list[int], bonus: int, factor: float) -> Score:
        rules = self.rules
        kinds = rules.multiplier_kinds
        qsos, earned, penalty, qtcs, *counts = totals
        whole = BandTotal(qsos, earned - penalty, capped(rules, dict(zip(kinds, counts, strict=True))), qtcs)
        return Score(
            qsos=qsos,
            points=max(whole.points, 0),
            penalty=penalty,
            multipliers=whole.multipliers,
            score=formula_score(rules, bands.values() if rules.score_per_band else [whole], bonus, factor),
            bands=bands,
            qtcs=qtcs if rules.qtcs else None,
            bonus=bonus if rules.bonuses else None,
            factor=factor if rules.score_factors else None,
        )


def capped(rules: Rules, multipliers: dict[str, int]) -> dict[str, int]:
    kinds = rules.multiplier_kinds
    return {name: min(count, kinds[name].at_most or count) for name, count in multipliers.items()}


def formula_score(rules: Rules, parts: Iterable[BandTotal], bonus: int | None, factor: float | None) -> int:
    """`parts` is the whole log, or its bands where each is scored by itself. Penalties end at 0 points."""
    exact_factor = formula.exact(factor) if factor else 1
    score = 0
    for part in parts:
        totals = {
            "bonus": bonus or 0,
            "factor": exact_factor,
            "qsos": part.qsos,
            "points": max(part.points, 0),
            "qtcs": part.qtcs,
            **part.multipliers,
        }
        score += formula.compute(rules.score, totals)
    return score
