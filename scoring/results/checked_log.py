"""One log's verdicts, costs and evidence, in the compact form in which a run stores them.

A line's own text is not here, since the run keeps the log. Most lines need only a verdict and their points; the
few with a loss or a reason have a note.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from scoring.engine.scores import Score
from scoring.results.costs import Gain, score_with
from scoring.rules.model import Rules
from scoring.verdicts import NEVER_CLAIMED

_NEVER_CLAIMED = {verdict.label for verdict in NEVER_CLAIMED}


class LostMultiplier(NamedTuple):
    """A multiplier that a line stood for, and that no counted QSO of its log gives."""

    kind: str
    name: str
    slot: int
    weight: int

    @property
    def key(self) -> tuple[str, str, int]:
        return self.kind, self.name, self.slot


class Note(NamedTuple):
    """All that is known of a line beyond its verdict and points."""

    number: int
    counts: bool
    lost: bool = False
    reason: str = ""
    lost_points: int = 0
    penalty: int = 0
    correct: str | None = None
    partner_call: str | None = None
    partner_line: str | None = None
    cause_number: int | None = None
    band: str = ""
    would_count: bool = False
    multipliers: tuple[LostMultiplier, ...] = ()


class CheckedLine(NamedTuple):
    """One QSO line as a page shows it."""

    number: int
    verdict: str
    points: int
    limit: int
    """The minutes or the changes that its log's band rule allows."""
    counts: bool
    lost: bool
    """Whether it did not count in full, and is neither a dupe nor unscored."""
    reason: str
    lost_points: int
    penalty: int
    correct: str | None
    partner_call: str | None
    partner_line: str | None
    cause_number: int | None
    """The line of the same log that shows a band violation, such as the one that started the clock."""
    lost_multipliers: tuple[str, ...]


@dataclass(frozen=True)
class CheckedLog:
    """Every QSO line of one log, in the order of the file."""

    final: Score
    steps: list[tuple[str, int]]
    """The score as "claimed", on the "receipt" and "raw", then after each verdict of the cross-check that cost any."""
    numbers: list[tuple[int, int]]
    """Runs of line numbers: the first, and how many."""
    labels: list[str]
    verdicts: list[int]
    """Places in `labels`."""
    points: list[int]
    notes: list[Note]
    band_limits: dict[str, int]
    """By reason, the figure in that part of the log's band rule."""

    @property
    def score(self) -> int:
        return self.final.score

    @cached_property
    def _note_on(self) -> dict[int, Note]:
        return {note.number: note for note in self.notes}

    def lines(self) -> list[CheckedLine]:
        numbers = (number for first, count in self.numbers for number in range(first, first + count))
        return [
            self._line(number, self.labels[verdict], points)
            for number, verdict, points in zip(numbers, self.verdicts, self.points, strict=True)
        ]

    def _line(self, number: int, verdict: str, points: int) -> CheckedLine:
        note = self._note_on.get(number) or Note(number, counts=verdict not in _NEVER_CLAIMED)
        return CheckedLine(
            number=number,
            verdict=verdict,
            points=points,
            limit=self.band_limits.get(note.reason, 0),
            counts=note.counts,
            lost=note.lost,
            reason=note.reason,
            lost_points=note.lost_points,
            penalty=note.penalty,
            correct=note.correct,
            partner_call=note.partner_call,
            partner_line=note.partner_line,
            cause_number=note.cause_number,
            lost_multipliers=tuple(multiplier.name for multiplier in note.multipliers),
        )

    def score_with(self, rules: Rules, numbers: Iterable[int]) -> int:
        """The score if the lines with these numbers were `ok`."""
        gains = []
        regained = set()
        for number in sorted(set(numbers) & self._note_on.keys()):
            note = self._note_on[number]
            multipliers = {lost.kind: lost.weight for lost in note.multipliers if lost.key not in regained}
            regained |= {lost.key for lost in note.multipliers}
            gains.append(Gain(note.band, note.would_count, note.lost_points + note.penalty, multipliers))
        return score_with(rules, self.final, gains)
