"""The engine's steps in order. A receipt's own score and the final score both come from `judge`."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from scoring.bands import BANDS
from scoring.cabrillo.reading import Reading
from scoring.cabrillo.table import Ints, Mask
from scoring.countries import CountryFile
from scoring.engine.clocks import clock_offsets
from scoring.engine.field import Field
from scoring.engine.matching import NO_ROW, Matcher, Matches
from scoring.engine.operating_time import OperatingTime, operating_time
from scoring.engine.screening import screen
from scoring.engine.stations import resolve
from scoring.engine.tally import Score, Tally, Worth, as_checked, as_logged, tally
from scoring.engine.values import Values, values_of
from scoring.entries.entry import Entry
from scoring.findings import warning
from scoring.rules.model import Rules
from scoring.verdicts import Verdict


@dataclass(frozen=True)
class Judgement:
    field: Field
    values: Values
    matches: Matches
    verdict: Ints
    """The final verdict of each line."""
    minute: Ints
    """After clock correction."""
    clock_offsets: Ints
    """By log, in minutes fast, whether or not the rules correct them."""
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
    field = Field(rules, entries, reading.qsos, reading.words, stations)
    minute, offsets = field.qsos.minute, np.zeros(len(entries), np.int32)
    if cross_check:
        matcher = Matcher(field)
        with ThreadPoolExecutor(1) as beside:
            valuing, _ = beside.submit(values_of, field), beside.submit(lambda: field.repeated)
            pairs = matcher.first_pairs()
            offsets = clock_offsets(field, *pairs)
        values = valuing.result()
        if rules.cross_check.correct_clocks:
            minute = minute - field.by_line(offsets)
        own = screen(field, values, minute)
        matches = matcher.match(pairs, minute, own == Verdict.OK)
        _overrule(field, own, matches.verdict)
        worth = as_checked(field, values, matches, matches.verdict)
    else:
        values = values_of(field)
        own, nothing = screen(field, values, minute), np.zeros(len(stations.calls), np.int32)
        matches = Matches(np.full(len(own), Verdict.OK, np.int8), np.full(len(own), NO_ROW), nothing, nothing)
        worth = as_logged(values)
    _choose_best_bands(field, worth, own)
    standing = own == Verdict.OK
    final = tally(field, worth, np.flatnonzero(standing), list(range(len(entries))))
    verdict = np.where(standing, matches.verdict, own)
    verdict[final.rows[final.dupe]] = Verdict.DUPE
    return Judgement(
        field, values, matches, verdict, minute, offsets, final, *_overlays(field, worth, own, minute, final)
    )


def _overrule(field: Field, own: Ints, checked: Ints) -> None:
    for log, entry in enumerate(field.entries):
        for line, verdict in entry.ruling.overruled.items():
            rows = field.rows_of(log)
            for row in rows.start + np.flatnonzero((field.qsos.line[rows] == line) & field.qsos.readable[rows]):
                own[row], checked[row] = min(verdict, Verdict.OK), max(verdict, Verdict.OK)


def _choose_best_bands(field: Field, worth: Worth, own: Ints) -> None:
    """Moves an all-band log to the band where it scores most, where its category has no all-band entry."""
    undecided = {
        log: entry.category
        for log, entry in enumerate(field.entries)
        if entry.category and entry.category.rule.bands == "best" and not entry.category.bands
    }
    if not undecided:
        return
    rows = field.rows_of_all(undecided)
    rows = rows[own[rows] == Verdict.OK]
    on_band = {band: rows[field.qsos.band[rows] == BANDS.index(band)] for band in field.rules.bands}
    scores = {band: tally(field, worth, lines, list(undecided)).scores for band, lines in on_band.items()}
    for log, category in undecided.items():
        best = max(scores, key=lambda band: (scores[band][log].score, scores[band][log].qsos))
        entry, span = field.entries[log], field.rows_of(log)
        entry.category = replace(category, bands=(best,))
        entry.findings.append(warning("best-band", entry.header.line("CATEGORY-BAND"), band=best))
        own[span][(own[span] > Verdict.UNSCORED) & (field.qsos.band[span] != BANDS.index(best))] = Verdict.UNSCORED


def _overlays(
    field: Field, worth: Worth, own: Ints, minute: Ints, final: Tally
) -> tuple[dict[tuple[int, str], Score], dict[int, OperatingTime]]:
    scores, times = {}, {}
    for overlay in field.rules.overlays:
        logs = [
            log for log, entry in enumerate(field.entries) if overlay.id in (rule.id for rule in entry.overlays)
        ]
        overlay_scores = final.scores
        if logs and (overlay.all_bands or overlay.operating_hours):
            chosen = []
            for log in logs:
                rows = np.arange(*field.bounds[log : log + 2])
                # Every QSO in the period shows that the station was on the air, scored or not.
                rows = rows[own[rows] > Verdict.PERIOD]
                if overlay.operating_hours:
                    times[log] = operating_time(minute[rows], overlay)
                    rows = rows[times[log].within_limit]
                other_band = (own[rows] == Verdict.UNSCORED) & ~field.qsos.struck[rows] & overlay.all_bands
                chosen.append(rows[(own[rows] == Verdict.OK) | other_band])
            overlay_scores = tally(field, worth, np.concatenate(chosen), logs).scores
        scores.update({(log, overlay.id): overlay_scores[log] for log in logs})
    return scores, times
