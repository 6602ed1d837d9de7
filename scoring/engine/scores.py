"""A log's totals, and the one place where they become a score."""

from collections.abc import Iterable
from dataclasses import dataclass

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
