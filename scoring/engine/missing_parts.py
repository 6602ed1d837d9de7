"""Logs that are cut short, have a hole, or leave out whole bands."""

from dataclasses import dataclass, fields

import numpy as np

from scoring.bands import BANDS
from scoring.cabrillo.table import Ints, Mask
from scoring.engine.arrays import blocks, is_first, packed, side_by_side
from scoring.engine.pairing import NO_ROW, Pairing
from scoring.engine.patterns import (
    Pattern,
    ample_witnesses,
    count_witnesses,
    enough_witnesses,
    spares_partners,
    witnessed_groups,
)
from scoring.entries.qso_masks import in_period
from scoring.entries.timing import format_minute
from scoring.findings import Parameter
from scoring.reasons import Reason
from scoring.verdicts import Verdict

# By a partner's clock, the first missing QSO can be a little earlier than the last one in the log.
_EDGE_MINUTES = 4
# Later than any minute. It stands for the first time on a band without a line, and its negative for the last.
_NEVER = 1 << 30
# A hole is looked for only where a log has no line in a whole step of so many minutes.
_STEP_MINUTES = 10


@dataclass(frozen=True)
class _Gaps:
    """Lost lines that name an entrant, and how each lies to the times and bands that its log covers."""

    rows: Ints
    log: Ints
    testifies: Mask
    """Which of them count as evidence that the log is incomplete."""
    minutes_after_end: Ints
    minutes_before_start: Ints
    on_missing_band: Mask

    def take(self, places: Ints) -> "_Gaps":
        return _Gaps(*(getattr(self, column.name)[places] for column in fields(self)))


def spare_partners_of_incomplete_logs(pairing: Pairing) -> None:
    """Evidence: many logs have a station where its own log has nothing at all. Verdict: `no-log` instead of `nil`."""
    contest_logs = pairing.contest_logs
    nils = pairing.leftovers()
    # A line whose own partner is missing may have been paired with a stray one on another band or at another time.
    mispaired = np.flatnonzero((pairing.verdict == Verdict.BAND) | (pairing.verdict == Verdict.TIME))
    mispaired = mispaired[pairing.partner[mispaired] != NO_ROW]
    mispaired = mispaired[contest_logs.their_log[mispaired] == contest_logs.qsos.log[pairing.partner[mispaired]]]
    mispaired = np.append(mispaired, np.flatnonzero(pairing.slight_busts & (pairing.verdict == Verdict.BUST)))
    if not len(nils):
        return
    rows = np.append(nils, mispaired)
    testifies = np.append(_testify(pairing, nils), np.zeros(len(mispaired), bool))
    has_line = contest_logs.confirming & in_period(pairing.minute, contest_logs.rules)
    gaps = _measure(pairing, rows, testifies, has_line)
    near_edge = np.maximum(gaps.minutes_after_end, gaps.minutes_before_start) >= -_EDGE_MINUTES
    gaps = gaps.take(np.flatnonzero(near_edge | gaps.on_missing_band))
    for group in witnessed_groups(contest_logs, gaps.log, gaps.rows):
        _find_cuts_and_missing_bands(pairing, gaps.take(group))
    unexplained = ~np.isin(rows, np.concatenate([rows[:0], *_missing_rows(pairing)]))
    unexplained &= in_period(pairing.minute[rows], contest_logs.rules)
    _find_holes(pairing, rows[unexplained], testifies[unexplained], has_line)


def spare_lines_never_faulted(pairing: Pairing) -> None:
    """Evidence: a log has too few of a station's QSOs to speak for all. Verdict: `no-log` for what it lacks."""
    for pattern in pairing.patterns:
        if pattern.never_faulted is not None:
            rows = pattern.never_faulted
            rows = rows[np.isin(pairing.verdict[rows], (Verdict.NIL, Verdict.BAND, Verdict.TIME))]
            pairing.verdict[rows] = Verdict.NO_LOG
            pairing.reason[rows] = Reason.NONE
            _count_appearances(pairing, pattern.log, rows)


def _missing_rows(pairing: Pairing) -> list[Ints]:
    missing = (Reason.CUT_SHORT, Reason.BANDS_LEFT_OUT)
    return [pattern.partner_rows for pattern in pairing.patterns if pattern.reason in missing]


def _testify(pairing: Pairing, nils: Ints) -> Mask:
    """Which NILs speak against the log that lacks them."""
    contest_logs = pairing.contest_logs
    log = contest_logs.qsos.log[nils]
    count = len(contest_logs.entries)
    # A log that is itself missing from most of its partners' logs is no witness against one of them.
    missing_from = np.bincount(log[is_first(packed(log, contest_logs.their_log[nils]))], minlength=count)
    doubtful = missing_from >= contest_logs.rules.cross_check.least_witnesses
    doubtful &= np.bincount(log, minlength=count) > np.diff(contest_logs.bounds) / 2
    # A dupe is often logged by one side only, and so is a QSO outside the contest.
    may_be_dupe = contest_logs.repeated[nils] & (not contest_logs.allows_repeats)
    testifies: Mask = ~doubtful[log] & pairing.standing[nils] & ~may_be_dupe
    return testifies


def _measure(pairing: Pairing, rows: Ints, testifies: Mask, has_line: Mask) -> _Gaps:
    contest_logs = pairing.contest_logs
    qsos = contest_logs.qsos
    # These tables have a row for each log and a column for each band.
    first = np.full((len(contest_logs.entries), len(BANDS)), _NEVER, pairing.minute.dtype)
    last = np.full_like(first, -_NEVER)
    last_line = np.zeros(first.shape, qsos.line.dtype)

    def enter(block: slice) -> None:
        counted = has_line[block]
        cell = (qsos.log[block].astype(np.intp) * len(BANDS) + qsos.band[block])[counted]
        minute = pairing.minute[block][counted]
        np.minimum.at(first.ravel(), cell, minute)
        np.maximum.at(last.ravel(), cell, minute)
        np.maximum.at(last_line.ravel(), cell, qsos.line[block][counted])

    side_by_side(enter, blocks(qsos.log))
    # A log with no line at all in the period has a wrong clock or date, which is another matter.
    kept = last_line.max(axis=1)[contest_logs.their_log[rows]] > 0
    rows = rows[kept]
    log = contest_logs.their_log[rows]
    band = qsos.band[rows]
    # A file that runs band by band breaks off in the middle of its last band.
    end = np.where(band == last_line.argmax(axis=1)[log], last[log, band], last.max(axis=1)[log])
    minute = pairing.minute[rows]
    return _Gaps(
        rows,
        log,
        testifies[kept],
        minutes_after_end=minute - end,
        minutes_before_start=first.min(axis=1)[log] - minute,
        on_missing_band=last_line[log, band] == 0,
    )


def _find_cuts_and_missing_bands(pairing: Pairing, gaps: _Gaps) -> None:
    contest_logs = pairing.contest_logs
    log = int(gaps.log[0])
    unexplained = np.ones(len(gaps.rows), bool)

    def explain(reason: Reason, proof: Mask, missing: Mask, **details: Parameter) -> None:
        if enough_witnesses(contest_logs, gaps.rows[proof & unexplained & gaps.testifies]):
            rows = gaps.rows[missing & unexplained]
            unexplained[missing] = False
            _report(pairing, log, reason, rows, details)

    left_out = gaps.on_missing_band
    bands = " ".join(BANDS[number] for number in np.unique(contest_logs.qsos.band[gaps.rows[left_out]]).tolist())
    # The explanation that covers more goes first: a log that stops early may lack a band for that reason alone.
    if np.count_nonzero(left_out) > np.count_nonzero(gaps.minutes_after_end > 0):
        explain(Reason.BANDS_LEFT_OUT, left_out, left_out, bands=bands)
    minute = pairing.minute[gaps.rows]
    for edge, beyond, time in (
        ("end", gaps.minutes_after_end, (minute - gaps.minutes_after_end).max()),
        ("start", gaps.minutes_before_start, (minute + gaps.minutes_before_start).min()),
    ):
        explain(Reason.CUT_SHORT, beyond > 0, beyond >= -_EDGE_MINUTES, edge=edge, time=format_minute(int(time)))
    explain(Reason.BANDS_LEFT_OUT, left_out, left_out, bands=bands)


def _find_holes(pairing: Pairing, rows: Ints, testifies: Mask, has_line: Mask) -> None:
    """A hole is a time between two lines of a log in which many others worked it, as when a computer has crashed."""
    contest_logs = pairing.contest_logs
    log = contest_logs.their_log[rows]
    silent = np.flatnonzero(testifies & _in_silence(pairing, rows, has_line))
    for group in witnessed_groups(contest_logs, log[silent], rows[silent]):
        number = int(log[silent[group[0]]])
        span = contest_logs.rows_of(number)
        logged = np.unique(pairing.minute[span][has_line[span]])
        naming = rows[log == number]
        witnesses = rows[(log == number) & testifies]
        following = np.searchsorted(logged, pairing.minute[witnesses])
        for place in np.unique(following[(following > 0) & (following < len(logged))]).tolist():
            first = int(logged[place - 1])
            last = int(logged[place])
            inside = witnesses[(following == place) & (pairing.minute[witnesses] < last)]
            if last - first > _STEP_MINUTES and ample_witnesses(contest_logs, inside):
                minute = pairing.minute[naming]
                missing = naming[(minute >= first - _EDGE_MINUTES) & (minute <= last + _EDGE_MINUTES)]
                details = {"edge": "middle", "first": format_minute(first), "last": format_minute(last)}
                _report(pairing, number, Reason.CUT_SHORT, missing, {**details})


def _in_silence(pairing: Pairing, rows: Ints, has_line: Mask) -> Mask:
    """A quick sieve: which of these lines name a log that has nothing at about their time."""
    if not len(rows):
        return np.zeros(0, bool)
    contest_logs = pairing.contest_logs
    log = contest_logs.qsos.log
    own_steps = pairing.minute[rows] // _STEP_MINUTES
    # The first and the last column take all earlier and later lines.
    origin = int(own_steps.min()) - 1
    steps = int(own_steps.max()) - origin + 2
    active = np.zeros((len(contest_logs.entries), steps), bool)

    def enter(block: slice) -> None:
        step = (pairing.minute[block] // _STEP_MINUTES - origin).clip(0, steps - 1)
        active[log[block], step * has_line[block]] = True

    side_by_side(enter, blocks(log))
    silent: Mask = ~active[contest_logs.their_log[rows], own_steps - origin]
    return silent


def _report(pairing: Pairing, log: int, reason: Reason, rows: Ints, details: dict[str, Parameter]) -> None:
    spares = spares_partners(pairing.contest_logs, log, reason)
    pairing.report(Pattern(log, reason, spares, rows, details))
    if spares:
        # The station with the similar call keeps its QSO, as nothing shows which of the two was worked.
        pairing.partner[rows[pairing.verdict[rows] == Verdict.BUST]] = NO_ROW
        pairing.verdict[rows] = Verdict.NO_LOG
        _count_appearances(pairing, log, rows)


def _count_appearances(pairing: Pairing, log: int, spared: Ints) -> None:
    """For rules that count a station without a log only if enough logs have it."""
    contest_logs = pairing.contest_logs
    partners = pairing.partner[contest_logs.rows_of(log)]
    missing = [pattern.partner_rows for pattern in pairing.patterns if pattern.log == log]
    rows = np.unique(np.concatenate([partners[partners != NO_ROW], spared, *missing]))
    call = contest_logs.on_air_call[log]
    pairing.appearances.logs[call] = count_witnesses(contest_logs, rows)
    pairing.appearances.lines[call] = len(rows)
