"""What the sentence on a verdict needs to know of the rules."""

from typing import NamedTuple, cast

from scoring.rules.model import Rules
from scoring.rules.qsos import ValuedVerdict, VerdictValue

_NOT_VALUED = VerdictValue()


class Explanation(NamedTuple):
    """A verdict with its reason, and what this contest's rules make of it."""

    verdict: str
    reason: str
    counts: bool
    limit: int
    tolerance: int
    points: int | None
    """What it gives in place of its own points."""
    penalty: int
    least_logs: int
    least_lines: int


def explanation(rules: Rules, verdict: str, reason: str, counts: bool, limit: int) -> Explanation:
    valued_as = "no-log" if verdict == "unique" else verdict
    value = rules.verdicts.get(cast(ValuedVerdict, valued_as), _NOT_VALUED)
    return Explanation(
        verdict,
        reason,
        counts,
        limit,
        tolerance=rules.cross_check.tolerance_minutes,
        points=value.points,
        penalty=value.penalty,
        least_logs=value.min_other_logs if value.counts else 0,
        least_lines=value.min_lines if value.counts else 0,
    )
