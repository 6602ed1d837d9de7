"""The judged lines counted by verdict, by hour and by band."""

from math import ceil

import numpy as np

from scoring.bands import BANDS
from scoring.cabrillo.table import Ints
from scoring.engine.judging import Judgement
from scoring.verdicts import Verdict


def count_pairs(row: Ints, column: Ints, rows: int, columns: int) -> Ints:
    """A table of how often each (row, column) occurs."""
    cells = row.astype(np.int64) * columns + column
    return np.bincount(cells, minlength=rows * columns).reshape(rows, columns)


def verdict_counts(judgement: Judgement) -> Ints:
    """For each log, its lines by verdict."""
    contest_logs = judgement.contest_logs
    return count_pairs(contest_logs.qsos.log, judgement.verdict, len(contest_logs.entries), len(Verdict))


def hourly_counts(judgement: Judgement) -> list[list[int]]:
    """For each log, its counted QSOs in each hour of the contest."""
    contest_logs = judgement.contest_logs
    return _by_hour(judgement, contest_logs.qsos.log, len(contest_logs.entries))


def activity_by_band(judgement: Judgement) -> dict[str, list[int]]:
    """For each band that was used, the counted QSOs of all logs in each hour of the contest."""
    counts = _by_hour(judgement, judgement.contest_logs.qsos.band, len(BANDS))
    return {band: hourly for band, hourly in zip(BANDS, counts, strict=True) if any(hourly)}


def _by_hour(judgement: Judgement, group_of_line: Ints, groups: int) -> list[list[int]]:
    period = judgement.contest_logs.rules.dates.minutes
    rows = judgement.final.rows[judgement.final.counts]
    hours = ceil(len(period) / 60)
    hour = np.clip((judgement.minute[rows] - period.start) // 60, 0, hours - 1)
    counts: list[list[int]] = count_pairs(group_of_line[rows], hour, groups, hours).tolist()
    return counts
