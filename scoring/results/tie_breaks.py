"""The figures by which a rule file orders entries with equal scores. Of each, more is better."""

import numpy as np

from scoring.engine.judging import Judgement
from scoring.engine.scores import Score
from scoring.rules.entries import TieBreak
from scoring.verdicts import Verdict


def tie_break_figures(judgement: Judgement, log: int, score: Score) -> tuple[float, ...]:
    return tuple(_figure(kind, judgement, log, score) for kind in judgement.contest_logs.rules.results.tie_breaks)


def _figure(kind: TieBreak, judgement: Judgement, log: int, score: Score) -> float:
    match kind:
        case "accuracy":
            return _accuracy(judgement, log)
        case "qsos":
            return score.qsos
        case "fewest-qsos":
            return -score.qsos
        case "points":
            return score.points
        case "multipliers":
            return sum(score.multipliers.values())
        case "earliest-finish":
            rows = _tallied(judgement, log)
            counted = judgement.final.rows[rows][judgement.final.counts[rows]]
            return -int(judgement.minute[counted].max(initial=0))


def _accuracy(judgement: Judgement, log: int) -> float:
    """Of the lines that went to the cross-check and are no dupes, the share that counts without a miscopy."""
    final = judgement.final
    rows = _tallied(judgement, log)
    good = final.counts[rows] & (judgement.verdict[final.rows[rows]] != Verdict.EXCHANGE)
    return int(np.count_nonzero(good)) / max(int(np.count_nonzero(~final.dupe[rows])), 1)


def _tallied(judgement: Judgement, log: int) -> slice:
    """The log's part of the final tally."""
    rows = judgement.contest_logs.rows_of(log)
    return slice(*np.searchsorted(judgement.final.rows, [rows.start, rows.stop]).tolist())
