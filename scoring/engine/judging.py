"""The engine's steps in order. A receipt's own score and the final score both come from `judge`."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from scoring.bands import BANDS
from scoring.cabrillo.reading import Reading
from scoring.cabrillo.table import Ints, Mask
from scoring.countries import CountryFile
from scoring.engine.band_rules import Violation, violations
from scoring.engine.clock_jumps import read_clocks
from scoring.engine.clocks import clock_offsets
from scoring.engine.contest_logs import ContestLogs
from scoring.engine.matching import Matches, all_confirmed, first_pairs, match
from scoring.engine.operating_time import OperatingTime, operating_time
from scoring.engine.other_calls import under_calls_on_lines
from scoring.engine.scores import Score
from scoring.engine.screening import barred, screen
from scoring.engine.stations import resolve
from scoring.engine.tally import CheckedValues, Tally, as_checked, as_logged, tally
from scoring.engine.values import ClaimedValues, values_of
from scoring.entries.entry import Entry
from scoring.findings import warning
from scoring.rules.model import Rules
from scoring.verdicts import NOT_IN_CONTEST, Verdict


@dataclass(frozen=True)
class Judgement:
    """All that the engine found: each line's verdict with its evidence, and the scores."""

    contest_logs: ContestLogs
    values: ClaimedValues
    matches: Matches
    verdict: Ints
    """The final verdict of each line."""
    minute: Ints
    """After clock correction."""
    clock_offsets: Ints
    """By log, in minutes fast, whether or not the rules correct them."""
    violations: dict[int, Violation]
    """By row, for the lines that broke a rule on band changes."""
    final: Tally
    overlay_scores: dict[tuple[int, str], Score]
    operating_times: dict[int, OperatingTime]

    def by_line(self, column: Ints | Mask) -> Ints:
        """One of the final tally's columns, with a 0 for the lines it did not weigh."""
        whole = np.zeros(len(self.verdict), np.int32)
        whole[self.final.rows] = column
        return whole


def judge(
    reading: Reading, entries: list[Entry], rules: Rules, countries: CountryFile, cross_check: bool
) -> Judgement:
    """Without the cross-check every log stands alone, and its QSOs are taken as confirmed."""
    confirming = np.array([cross_check and not entry.listener for entry in entries], bool)
    stations = resolve(reading.calls, entries, confirming, rules, countries)
    return judge_logs(ContestLogs(rules, entries, reading.qsos, reading.words, stations, countries), cross_check)


def judge_logs(contest_logs: ContestLogs, cross_check: bool) -> Judgement:
    entries = contest_logs.entries
    if cross_check:
        contest_logs, other_calls = under_calls_on_lines(contest_logs)
        with ThreadPoolExecutor(1) as beside:
            # Only asked for here, so that the cached column is ready when the clocks need it.
            _ = beside.submit(lambda: contest_logs.repeated)
            valuing = beside.submit(values_of, contest_logs)
            pairs = first_pairs(contest_logs)
            offsets = clock_offsets(contest_logs, *pairs)
            clocks = read_clocks(contest_logs, offsets, *pairs)
        values = valuing.result()
        minute = clocks.minute
        own, broken = _own_verdicts(contest_logs, values, minute)
        matches = match(contest_logs, pairs, clocks, own == Verdict.OK, other_calls)
        _overrule(contest_logs, own, matches.verdict)
        checked = replace(as_checked(contest_logs, values, matches, matches.verdict), minute=minute)
    else:
        values = values_of(contest_logs)
        offsets = np.zeros(len(entries), np.int32)
        minute = contest_logs.qsos.minute
        own, broken = _own_verdicts(contest_logs, values, minute)
        matches = all_confirmed(contest_logs)
        checked = as_logged(values)
    _choose_best_bands(contest_logs, checked, own)
    standing = own == Verdict.OK
    final = tally(contest_logs, checked, np.flatnonzero(standing), list(range(len(entries))))
    verdict = np.where(standing, matches.verdict, own)
    verdict[final.rows[final.dupe]] = Verdict.DUPE
    return Judgement(
        contest_logs,
        values,
        matches,
        verdict,
        minute,
        offsets,
        broken,
        final,
        *_overlays(contest_logs, checked, own, minute, final),
    )


def _own_verdicts(
    contest_logs: ContestLogs, values: ClaimedValues, minute: Ints
) -> tuple[Ints, dict[int, Violation]]:
    own = screen(contest_logs, minute)
    own[barred(contest_logs, values, minute) & (own == Verdict.OK)] = Verdict.UNSCORED
    broken = violations(contest_logs, values, minute, own)
    own[list(broken)] = Verdict.BAND_CHANGE
    return own, broken


def _overrule(contest_logs: ContestLogs, own: Ints, checked: Ints) -> None:
    """A line has a verdict from its own log and one from the cross-check. A ruling sets one and clears the other."""
    for log, entry in enumerate(contest_logs.entries):
        for line, verdict in entry.ruling.overruled.items():
            rows = contest_logs.rows_of(log)
            for row in rows.start + np.flatnonzero(
                (contest_logs.qsos.line[rows] == line) & contest_logs.qsos.readable[rows]
            ):
                own[row] = verdict if verdict.from_own_log else Verdict.OK
                checked[row] = Verdict.OK if verdict.from_own_log else verdict


def _choose_best_bands(contest_logs: ContestLogs, checked: CheckedValues, own: Ints) -> None:
    """Moves an all-band log to the band where it scores most, where its category has no all-band entry."""
    undecided = {
        log: entry.category
        for log, entry in enumerate(contest_logs.entries)
        if entry.category and entry.category.rule.bands == "best" and not entry.category.bands
    }
    if not undecided:
        return
    rows = contest_logs.rows_of_all(undecided)
    rows = rows[own[rows] == Verdict.OK]
    on_band = {band: rows[contest_logs.qsos.band[rows] == BANDS.index(band)] for band in contest_logs.rules.bands}
    scores = {band: tally(contest_logs, checked, lines, list(undecided)).scores for band, lines in on_band.items()}
    logs = len(contest_logs.entries)
    lines = {band: np.bincount(contest_logs.qsos.log[rows], minlength=logs) for band, rows in on_band.items()}
    for log, category in undecided.items():
        # Where nothing was confirmed, the busiest band is still a truer answer than an empty one.
        best = max(scores, key=lambda band: (scores[band][log].score, scores[band][log].qsos, lines[band][log]))
        entry = contest_logs.entries[log]
        span = contest_logs.rows_of(log)
        entry.category = replace(category, bands=(best,))
        entry.findings.append(warning("best-band", entry.header.line("CATEGORY-BAND"), band=best))
        scored_so_far = np.isin(own[span], (Verdict.BAND_CHANGE, Verdict.DUPE, Verdict.OK))
        other_band = contest_logs.qsos.band[span] != BANDS.index(best)
        own[span][scored_so_far & other_band] = Verdict.UNSCORED


def _overlays(
    contest_logs: ContestLogs, checked: CheckedValues, own: Ints, minute: Ints, final: Tally
) -> tuple[dict[tuple[int, str], Score], dict[int, OperatingTime]]:
    scores = {}
    times = {}
    for overlay in contest_logs.rules.overlays:
        logs = [
            log
            for log, entry in enumerate(contest_logs.entries)
            if overlay.id in (rule.id for rule in entry.overlays)
        ]
        scored = final
        if logs and (overlay.all_bands or overlay.operating_hours):
            chosen = []
            is_barred = barred(contest_logs, checked.claimed, minute)
            for log in logs:
                rows = np.arange(contest_logs.bounds[log], contest_logs.bounds[log + 1])
                # Every QSO in the period shows that the station was on the air, scored or not.
                rows = rows[~np.isin(own[rows], NOT_IN_CONTEST)]
                rows = rows[np.argsort(minute[rows], kind="stable")]
                if overlay.operating_hours:
                    times[log] = operating_time(minute[rows], overlay)
                    rows = rows[times[log].within_limit]
                other_band = (own[rows] == Verdict.UNSCORED) & ~contest_logs.qsos.is_x_qso[rows] & overlay.all_bands
                # A line that the committee ruled unscored is not merely outside the category.
                ruled = contest_logs.entries[log].ruling.overruled
                unscored = [line for line, verdict in ruled.items() if verdict == Verdict.UNSCORED]
                other_band &= ~np.isin(contest_logs.qsos.line[rows], unscored) & ~is_barred[rows]
                chosen.append(rows[(own[rows] == Verdict.OK) | other_band])
            scored = tally(contest_logs, checked, np.concatenate(chosen), logs)
        scores.update({(log, overlay.id): scored.scores[log] for log in logs})
    return scores, times
