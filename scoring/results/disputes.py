"""Both sides of each QSO that the cross-check faulted."""

from collections.abc import Callable

import numpy as np
import polars as pl

from scoring.engine.arrays import order_of
from scoring.engine.judging import Judgement
from scoring.results.judged_lines import JudgedLines
from scoring.results.listings import (
    lost_through,
)
from scoring.verdicts import LABELS


def disputes(judgement: Judgement) -> Callable[[int], list[tuple[str, int, str, str, str]]]:
    """For a log, the QSOs lost by it and through it: whose log, its line, the verdict, that line and the partner's."""
    lines = JudgedLines(judgement)
    qsos = judgement.contest_logs.qsos
    lost, through = lost_through(judgement)
    rows = np.append(lost, lost[through >= 0])
    log = np.append(qsos.log[lost], through[through >= 0])
    order = order_of(log)
    rows = rows[order]
    bounds = np.searchsorted(log[order], np.arange(len(judgement.contest_logs.entries) + 1)).tolist()
    partner = judgement.matches.partner[rows]
    evidence = lines.text_or_null(partner).fill_null("")
    table = pl.DataFrame(
        {
            "call": lines.entrants.gather(qsos.log[rows]),
            "line": qsos.line[rows],
            "verdict": pl.Series(LABELS).gather(judgement.verdict[rows]),
            "text": lines.text(rows),
            "evidence": evidence,
        }
    )
    return lambda number: table[bounds[number] : bounds[number + 1]].rows()
