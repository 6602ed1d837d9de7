"""The cross-check: pairs each line with at most one line of another log, and says what the pair shows.

Lines that can only be each other are paired by one sort. The few that are left go through SEARCHES in order.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from scoring.cabrillo.table import NO_WORD, Ints, Mask
from scoring.engine.agreement import check_by_agreement
from scoring.engine.arrays import BLOCK_ROWS, order_of, packed, side_by_side, starts_of
from scoring.engine.busts import pair_busts
from scoring.engine.clock_jumps import Clocks
from scoring.engine.contest_logs import SLOTS, ContestLogs
from scoring.engine.listeners import confirm_listeners
from scoring.engine.missing_parts import spare_lines_never_faulted, spare_partners_of_incomplete_logs
from scoring.engine.pairing import NO_ROW, Pairing
from scoring.engine.patterns import Pattern
from scoring.engine.repeats import pair_repeated_contacts
from scoring.engine.second_times import pair_across_clock_jumps, pair_errors_across_clock_jumps, report_clock_jumps
from scoring.engine.sent_exchanges import correct_sent_exchanges, fill_blank_exchanges
from scoring.engine.stations import NOBODY
from scoring.engine.wrong_bands import blame_wrong_band_stretches, pair_wrong_bands
from scoring.engine.wrong_times import blame_wrong_time_stretches, pair_misplaced_lines, pair_wrong_times
from scoring.reasons import Reason
from scoring.verdicts import FOR_PARTNERS_ERROR, Verdict


@dataclass(frozen=True)
class Matches:
    """What the cross-check found for each line."""

    contest_logs: ContestLogs
    verdict: Ints
    reason: Ints
    partner: Ints
    """The row of the other log that this line was paired with, or NO_ROW."""
    logs_with: Ints
    """By call: how many logs have that station, where its own log cannot confirm them."""
    lines_with: Ints
    """By call: how many lines have it."""
    patterns: list[Pattern]
    sent: list[Ints]
    """By field and line: what its station is taken to have sent, after the searches' corrections."""
    agreed: Ints
    """By field and call: what a station without a log sent, where a line was faulted for differing; else NO_WORD."""

    def expected(self, field: int, rows: Ints) -> Ints:
        """What these lines should have received in one field."""
        partner = self.partner[rows]
        agreed = self.agreed[field][self.contest_logs.worked[rows]]
        without_partner = np.where(agreed != NO_WORD, agreed, self.contest_logs.qsos.received[field][rows])
        return np.where(partner != NO_ROW, self.sent[field][partner], without_partner)

    def other_log(self, rows: Ints) -> Ints:
        """The log that each line was paired with or should be in, or NOBODY."""
        partner = self.partner[rows]
        return np.where(partner != NO_ROW, self.contest_logs.qsos.log[partner], self.contest_logs.their_log[rows])


def all_confirmed(contest_logs: ContestLogs) -> Matches:
    """In place of a cross-check, for logs that stand alone."""
    qsos = contest_logs.qsos
    calls = len(contest_logs.stations.calls)
    return Matches(
        contest_logs,
        verdict=np.full(len(qsos), Verdict.OK, np.int8),
        reason=np.zeros(len(qsos), np.int8),
        partner=np.full(len(qsos), NO_ROW, np.int32),
        logs_with=np.zeros(calls, np.int32),
        lines_with=np.zeros(calls, np.int32),
        patterns=[],
        sent=list(qsos.sent),
        agreed=np.zeros((len(qsos.sent), calls), np.int32),
    )


def first_pairs(contest_logs: ContestLogs) -> tuple[Ints, Ints]:
    """Wherever two logs have each other on a band, the first such line of each, whatever its time."""
    answerable = contest_logs.answerable
    slots = contest_logs.matching_slot

    def pairs_in(slot: int) -> Ints:
        rows = np.flatnonzero(answerable & (slots == slot))
        own = contest_logs.qsos.log[rows]
        their = contest_logs.their_log[rows]
        # The lowest bit tells the two logs apart, so that a pair's lines sort next to each other.
        key = packed(np.minimum(own, their), np.maximum(own, their)) * 2 + (own < their)
        order = order_of(key)
        key = key[order]
        starts = np.flatnonzero(starts_of(key))
        two_logs = key[starts] >> 1
        rows = rows[order[starts]]
        mutual = np.flatnonzero(two_logs[1:] == two_logs[:-1])
        return np.array([rows[mutual], rows[mutual + 1]])

    # Searching the column's bytes spares a sort. An empty contest gets one slot, as joining needs a part.
    present = slots.tobytes()
    used = [slot for slot in range(SLOTS) if slot in present] or [0]
    first, second = np.concatenate(side_by_side(pairs_in, used), axis=1)
    return first, second


def pair_single_contacts(pairing: Pairing) -> None:
    """Evidence: two logs have each other once on a band, in time. Verdict: `ok` or `exchange`."""
    firsts, seconds = pairing.first_pairs
    repeated = pairing.contest_logs.repeated

    def confirm_block(start: int) -> None:
        first = firsts[start : start + BLOCK_ROWS]
        second = seconds[start : start + BLOCK_ROWS]
        in_time = pairing.minutes_apart(first, second) <= pairing.tolerance
        certain = in_time & ~repeated[first] & ~repeated[second]
        pairing.confirm(first[certain], second[certain])

    # No line is in two of these pairs, so the blocks cannot get in each other's way.
    side_by_side(confirm_block, range(0, len(firsts), BLOCK_ROWS))


def mark_uniques(pairing: Pairing) -> None:
    """Evidence: a station without a log is in no other log. Verdict: `unique`."""
    contest_logs = pairing.contest_logs
    no_log = np.flatnonzero((pairing.verdict == Verdict.NO_LOG) & (contest_logs.their_log == NOBODY))
    other_logs = pairing.appearances.logs[contest_logs.worked[no_log]] - contest_logs.confirming[no_log]
    pairing.verdict[no_log[other_logs <= 0]] = Verdict.UNIQUE


def note_damaged_partners(pairing: Pairing) -> None:
    """Changes no verdict: a line that a damaged one confirms only gets that as its reason."""
    partners = pairing.partner[pairing.contest_logs.damaged_rows]
    partners = partners[partners != NO_ROW]
    pairing.reason[partners[pairing.verdict[partners] == Verdict.OK]] = Reason.DAMAGED_LINE


def fault_for_partners_errors(pairing: Pairing) -> None:
    """Evidence: the partner miscopied, and both must be right. Verdict: `partner-exchange` or `partner-bust`."""
    contest_logs = pairing.contest_logs
    qsos = contest_logs.qsos
    for error, verdict in FOR_PARTNERS_ERROR.items():
        if verdict.label in contest_logs.rules.verdicts:
            wrong = np.flatnonzero((pairing.verdict == error) & (pairing.partner != NO_ROW))
            # A damaged line shows no miscopy, a listener costs nobody, and a ruling for the partner serves both.
            wrong = wrong[qsos.readable[wrong] & contest_logs.confirming[wrong]]
            granted = [
                contest_logs.entries[log].ruling.overruled.get(line) is Verdict.OK
                for log, line in zip(qsos.log[wrong].tolist(), qsos.line[wrong].tolist(), strict=True)
            ]
            rows = pairing.partner[wrong[~np.array(granted, bool)]]
            pairing.verdict[rows[pairing.verdict[rows] == Verdict.OK]] = verdict


def spare_partners_of_unreliable_logs(pairing: Pairing) -> None:
    """Evidence: the committee's ruling on a log. Verdict: `ok` for every line that it would have to confirm."""
    contest_logs = pairing.contest_logs
    unreliable = np.flatnonzero(contest_logs.logs_where(lambda entry: entry.ruling.unreliable))
    if len(unreliable):
        paired = pairing.partner != NO_ROW
        other_log = np.where(paired, contest_logs.qsos.log[pairing.partner], contest_logs.their_log)
        rows = np.flatnonzero(np.isin(other_log, unreliable) & (pairing.verdict != Verdict.OK))
        pairing.verdict[rows] = Verdict.OK
        pairing.reason[rows] = Reason.UNRELIABLE


SEARCHES: tuple[Callable[[Pairing], None], ...] = (
    # Lines that name each other on one band at one time.
    fill_blank_exchanges,
    pair_single_contacts,
    pair_repeated_contacts,
    pair_across_clock_jumps,
    correct_sent_exchanges,
    # Lines that differ in the call, the band or the time.
    pair_busts,
    pair_errors_across_clock_jumps,
    pair_wrong_bands,
    blame_wrong_band_stretches,
    pair_wrong_times,
    blame_wrong_time_stretches,
    pair_misplaced_lines,
    report_clock_jumps,
    # Lines without a partner.
    spare_partners_of_incomplete_logs,
    spare_lines_never_faulted,
    confirm_listeners,
    mark_uniques,
    check_by_agreement,
    # What follows from the verdicts above.
    note_damaged_partners,
    fault_for_partners_errors,
    spare_partners_of_unreliable_logs,
)


def match(
    contest_logs: ContestLogs, pairs: tuple[Ints, Ints], clocks: Clocks, standing: Mask, patterns: list[Pattern]
) -> Matches:
    """`patterns` are those that were found before the cross-check could begin."""
    pairing = Pairing(contest_logs, pairs, clocks, standing)
    for pattern in patterns:
        pairing.report(pattern)
    for search in SEARCHES:
        search(pairing)
    return Matches(
        contest_logs,
        verdict=pairing.verdict,
        reason=pairing.reason,
        partner=pairing.partner,
        logs_with=pairing.appearances.logs,
        lines_with=pairing.appearances.lines,
        patterns=pairing.patterns,
        sent=pairing.sent,
        agreed=pairing.agreed,
    )
