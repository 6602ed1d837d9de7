"""A log's totals, and the one place where they become a score."""

from collections.abc import Iterable
from dataclasses import dataclass

from scoring.cabrillo.table import Ints
from scoring.rules import formula
from scoring.rules.model import Rules


@dataclass(frozen=True)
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
        scores = map(self._score, self.figures.tolist(), self.figures.sum(axis=1).tolist(), self.bonus, self.factor)
        return dict(zip(self.logs, scores, strict=True))

    def _score(self, by_band: list[list[int]], totals: list[int], bonus: int, factor: float) -> Score:
        rules = self.rules
        kinds = rules.multiplier_kinds
        bands = {
            band: BandTotal(qsos, earned - penalty, dict(zip(kinds, counts, strict=True)), qtcs)
            for band, (qsos, earned, penalty, qtcs, *counts) in zip(
                dict.fromkeys(rules.bands), by_band, strict=True
            )
            if qsos or penalty or qtcs
        }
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
