"""Making each log's `CheckedLog` from a judgement."""

from collections import defaultdict

import numpy as np
import polars as pl

from scoring.bands import BANDS
from scoring.engine.arrays import starts_of
from scoring.engine.pairing import NO_ROW
from scoring.reasons import REASON_LABELS, Reason
from scoring.results.checked_log import CheckedLog, LostMultiplier, Note
from scoring.results.judged_lines import JudgedLines
from scoring.results.log_check import LogCheck
from scoring.verdicts import BY_LABEL, LABELS


class CheckedLogs:
    """Prepares the notes of all logs at once, and hands out one log's at a time."""

    def __init__(self, lines: JudgedLines) -> None:
        self.lines = lines
        qsos = lines.qsos
        losses = lines.losses
        noted = lines.reason != Reason.NONE
        noted[losses.rows] = True
        self.rows = np.flatnonzero(noted)
        self.bounds = np.searchsorted(qsos.log[self.rows], np.arange(len(lines.entrants) + 1)).tolist()
        other_log = lines.judgement.matches.other_log(self.rows)
        cause = lines.cause(self.rows)
        self.notes = pl.DataFrame(
            {
                "number": qsos.line[self.rows],
                "counts": lines.counts[self.rows],
                "lost": np.isin(self.rows, losses.rows, assume_unique=True),
                "reason": pl.Series(REASON_LABELS).gather(lines.reason[self.rows]),
                "lost_points": lines.lost_points[self.rows],
                "penalty": lines.penalty[self.rows],
                "correct": lines.correct(self.rows),
                "partner_call": lines.entrants.gather(other_log).set(pl.Series(other_log < 0), None),
                "partner_line": lines.partner_text(self.rows),
                "cause_number": pl.Series(qsos.line[cause]).set(pl.Series(cause == NO_ROW), None),
                "band": pl.Series(BANDS).gather(qsos.band[self.rows]),
                "would_count": np.isin(self.rows, losses.rows[losses.would_count], assume_unique=True),
            }
        )
        self.multipliers: dict[int, tuple[LostMultiplier, ...]] = defaultdict(tuple)
        for lost in losses.multipliers:
            rows = losses.rows[lost.missing]
            columns = (rows, lost.column.value[rows], lost.slot[lost.missing], lost.weight[lost.missing])
            for row, value, slot, weight in np.column_stack(columns).tolist():
                self.multipliers[row] += (
                    LostMultiplier(lost.column.rule.name, lost.column.names[value], slot, weight),
                )

    def of(self, log: int, check: LogCheck) -> CheckedLog:
        lines = self.lines
        judgement = lines.judgement
        span = judgement.contest_logs.rows_of(log)
        rows = span.start + np.argsort(lines.qsos.line[span], kind="stable")
        numbers = lines.qsos.line[rows]
        # Within a run of consecutive numbers, a number less its place stays the same.
        starts = np.flatnonzero(starts_of(numbers - np.arange(len(rows))))
        lengths = np.diff(starts, append=len(rows))
        noted = slice(self.bounds[log], self.bounds[log + 1])
        return CheckedLog(
            final=judgement.final.scores[log],
            steps=_steps(check) if check.result else [],
            numbers=list(zip(numbers[starts].tolist(), lengths.tolist(), strict=True)),
            labels=LABELS,
            verdicts=judgement.verdict[rows].tolist(),
            points=lines.points[rows].tolist(),
            notes=[
                Note._make((*note, self.multipliers.get(row, ())))
                for row, note in zip(self.rows[noted].tolist(), self.notes[noted].rows(), strict=True)
            ],
            band_limits={section.reason: section.limit for section in check.sections if section.limit},
        )


def _steps(check: LogCheck) -> list[tuple[str, int]]:
    before = {"claimed": check.entry.claimed_score, "receipt": check.receipt_score, "raw": check.raw.score}
    steps = [(name, score) for name, score in before.items() if score is not None]
    costs = [cost for cost in check.costs if cost.score and not BY_LABEL[cost.verdict].from_own_log]
    score = check.final.score + sum(cost.score for cost in costs)
    lost_parts = [part for part, value in check.final.extras.items() if value != check.raw.extras[part]]
    if lost_parts and steps:
        # Lost QTCs and bonuses belong to no verdict.
        steps.append((lost_parts[0], score))
    for cost in costs:
        score -= cost.score
        steps.append((cost.verdict, score))
    return steps
