"""Which logs' faults could decide an award between other entrants."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from scoring.cabrillo.table import Ints
from scoring.engine.judging import Judgement
from scoring.engine.scores import Score
from scoring.results.review import lost_through_others, winners
from scoring.results.standings import Result

# A lost QSO costs its points, and twice as much again where there is a penalty.
_TIMES_WITH_PENALTY = 3


def deciding_logs(judgement: Judgement, results: list[Result]) -> set[str]:
    """The calls whose logs spare a winner about as much as its lead, or cost a runner-up about as much as it lacks."""
    contest_logs = judgement.contest_logs
    entries = contest_logs.entries
    number = {entry.call: log for log, entry in enumerate(entries)}
    # By log: how many QSOs it could lose and keep its place, and how many it would need for the next.
    lead = np.full(len(entries), np.inf)
    lack = np.full(len(entries), np.inf)
    for ahead, behind, ahead_qsos, behind_qsos in _races(results, winners(results, contest_logs.rules)):
        lead[number[ahead]] = min(lead[number[ahead]], ahead_qsos)
        lack[number[behind]] = min(lack[number[behind]], behind_qsos)

    def deciding(rows: Ints, through: Ints, margin: np.ndarray) -> list[int]:
        pairs, lines = np.unique([contest_logs.qsos.log[rows], through], axis=1, return_counts=True)
        logs: list[int] = pairs[1][lines >= margin[pairs[0]]].tolist()
        return logs

    lost = lost_through_others(judgement)
    lost = lost[np.isfinite(lack[contest_logs.qsos.log[lost]])]
    found = deciding(lost, contest_logs.their_log[lost], lack)
    for pattern in judgement.matches.patterns:
        rows = pattern.partner_rows
        found += deciding(rows, np.full(len(rows), pattern.log), lead if pattern.spares else lack)
    return {entries[log].call for log in found}


def _races(results: list[Result], winning: set[str]) -> Iterator[tuple[str, str, float, float]]:
    """Each winner, the next entry in its table, and the gap between them in QSOs of the one and of the other."""
    tables = defaultdict(list)
    awarded = set()
    for result in results:
        for standing in result.standings:
            for area in standing.ranks:
                table = (standing.name, area, result.area_name(area))
                tables[table].append((standing.score, result.call))
                if result.call not in winning:
                    continue
                honoured = any(
                    honour.category == standing.name and honour.area == area for honour in result.honours
                )
                # Where the rules give no awards, the first in the world is the winner.
                is_first = not result.honours and area == "world" and standing.ranks[area] == 1
                if honoured or is_first:
                    awarded.add((table, result.call))
    for table in {table for table, _ in awarded}:
        ranked = sorted(tables[table], key=lambda entry: (-entry[0].score, entry[1]))
        for (upper, ahead), (lower, behind) in pairwise(ranked):
            if (table, ahead) in awarded:
                gap = upper.score - lower.score
                yield ahead, behind, gap / _most_for_one_qso(upper), gap / _most_for_one_qso(lower)


def _most_for_one_qso(score: Score) -> float:
    """An estimate: an average QSO's points with a penalty, and a multiplier of each kind."""
    share_of_points = _TIMES_WITH_PENALTY / max(score.qsos, 1)
    share_of_multipliers = len(score.multipliers) / max(sum(score.multipliers.values()), 1)
    return max(score.score, 1) * (share_of_points + share_of_multipliers)
