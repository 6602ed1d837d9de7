"""The state that the cross-check's searches share: which line is paired with which, and each line's verdict so far."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scoring.cabrillo.table import NO_WORD, Ints, Mask
from scoring.engine.arrays import is_first, is_repeated, near_pairs, packed, side_by_side, starts_of
from scoring.engine.clock_jumps import Clocks
from scoring.engine.contest_logs import ContestLogs
from scoring.engine.patterns import Pattern
from scoring.engine.stations import NOBODY
from scoring.verdicts import Verdict

NO_ROW = -1


@dataclass(frozen=True)
class Appearances:
    """For each call that sent no log, how many logs and how many lines have it."""

    logs: Ints
    lines: Ints


def have_rivals(first: Ints, second: Ints) -> Mask:
    """Which of these candidate pairs share a line with another."""
    in_several = is_repeated(np.append(first, second))
    return in_several[: len(first)] | in_several[len(first) :]


class Pairing:
    """The cross-check's work in progress. Every line starts without a partner, as `nil` or `no-log`."""

    def __init__(self, contest_logs: ContestLogs, first_pairs: tuple[Ints, Ints], clocks: Clocks, standing: Mask):
        """`standing` marks the lines that can score, which have the first claim on a partner."""
        self.contest_logs = contest_logs
        self.first_pairs = first_pairs
        self.clocks = clocks
        self.minute = clocks.minute
        self.standing = standing
        self.tolerance = contest_logs.rules.cross_check.tolerance_minutes
        self.slot = contest_logs.matching_slot
        self.answerable = contest_logs.answerable.copy()
        self.partner = np.full(len(standing), NO_ROW, np.int32)
        self.verdict = np.where(contest_logs.their_log != NOBODY, np.int8(Verdict.NIL), np.int8(Verdict.NO_LOG))
        self.reason = np.zeros(len(standing), np.int8)
        self.patterns: list[Pattern] = []
        self.slight_busts = np.zeros(len(standing), bool)
        """The busts whose evidence is enough only because the log that they name lacks the QSO."""
        self.misplaced = np.zeros(len(standing), bool)
        """The lines whose band or time is in doubt, because a stretch of their log has it wrong."""
        self.sent = list(contest_logs.qsos.sent)
        """By field and line: what was really sent, as far as the logs together show."""
        self.agreed = np.zeros((len(self.sent), len(contest_logs.stations.calls)), np.int32)
        """By field and call: what a station without a log sent, where a line was faulted for differing."""
        self._corrected_fields: set[int] = set()

    @cached_property
    def appearances(self) -> Appearances:
        contest_logs = self.contest_logs
        rows = np.flatnonzero(contest_logs.confirming & (contest_logs.their_log == NOBODY))
        calls = len(contest_logs.stations.calls)
        worked = contest_logs.worked[rows]
        log_and_call = np.sort(contest_logs.qsos.log[rows].astype(np.int64) * calls + worked)
        once_per_log = log_and_call[starts_of(log_and_call)] % calls
        return Appearances(np.bincount(once_per_log, minlength=calls), np.bincount(worked, minlength=calls))

    def minutes_apart(self, first: Ints, second: Ints) -> Ints:
        apart: Ints = np.abs(self.minute[first] - self.minute[second])
        return apart

    def lines_not_scoring(self, first: Ints, second: Ints) -> Ints:
        """How many of each pair's two lines cannot score."""
        return 2 - self.standing[first].astype(np.int8) - self.standing[second]

    def copied_right(self, rows: Ints, partners: Ints) -> Mask:
        """Whether each row received what its partner's row sent. A damaged line's blank contradicts nothing."""
        qsos = self.contest_logs.qsos
        right = np.ones(len(rows), bool)
        for field in self.contest_logs.compared_fields:
            sent = self.sent[field][partners]
            differing = np.flatnonzero(qsos.received[field][rows] != sent)
            blank = (sent[differing] == NO_WORD) & ~qsos.readable[partners[differing]]
            right[differing[~blank]] = False
        return right

    def correct_sent(self, field: int, rows: Ints, words: Ints) -> None:
        # The table keeps what was logged, which the reports quote.
        if field not in self._corrected_fields:
            self._corrected_fields.add(field)
            self.sent[field] = self.sent[field].copy()
        self.sent[field][rows] = words

    def report(self, pattern: Pattern) -> None:
        self.patterns.append(pattern)
        if pattern.spares:
            self.reason[pattern.partner_rows] = np.int8(pattern.reason)

    def confirm(self, first: Ints, second: Ints) -> None:
        """Pairs the lines, and judges each by the exchange that it copied."""
        for rows, partners in ((first, second), (second, first)):
            self.partner[rows] = partners
            self.compare_exchanges(rows, partners)

    def compare_exchanges(self, rows: Ints, partners: Ints) -> None:
        right = self.copied_right(rows, partners)
        self.verdict[rows] = np.where(right, np.int8(Verdict.OK), np.int8(Verdict.EXCHANGE))

    def unpair(self, rows: Ints) -> None:
        """Frees these lines and their partners, and with them any line that was passed over as the same entry."""
        contest_logs = self.contest_logs
        for row in rows.tolist():
            span = contest_logs.rows_of(contest_logs.qsos.log[row])
            self.answerable[span] |= contest_logs.answerable[span] & (
                contest_logs.worked[span] == contest_logs.worked[row]
            )
        both = np.append(rows, self.partner[rows])
        self.partner[both] = NO_ROW
        self.verdict[both] = Verdict.NIL

    def fault_both(self, verdict: Verdict, first: Ints, second: Ints) -> None:
        """Pairs the best of these candidates, and gives both lines the verdict."""
        costs = (self.minutes_apart(first, second), self.lines_not_scoring(first, second))
        first, second = self.cheapest(first, second, *costs)
        for rows, partners in ((first, second), (second, first)):
            self.partner[rows] = partners
            self.verdict[rows] = verdict

    def cheapest(self, first: Ints, second: Ints, *costs: Ints) -> tuple[Ints, Ints]:
        """Takes candidate pairs from the cheapest on, each line once. The last cost weighs most."""
        chosen = ~have_rivals(first, second)
        contested = np.flatnonzero(~chosen)
        alphabet = self.contest_logs.call_order
        log = self.contest_logs.qsos.log
        keys = (second, alphabet[log[second]], first, alphabet[log[first]], *costs)
        contested = contested[np.lexsort([key[contested] for key in keys])]
        taken: set[int] = set()
        for place, one, other in zip(
            contested.tolist(), first[contested].tolist(), second[contested].tolist(), strict=True
        ):
            if one not in taken and other not in taken:
                taken.update((one, other))
                chosen[place] = True
        return first[chosen], second[chosen]

    def leftovers(self) -> Ints:
        """The lines that name an entrant and have no partner yet."""
        return np.flatnonzero(self.answerable & (self.partner == NO_ROW))

    def leftover_pairs(self, same_band: bool, within: int) -> tuple[Ints, Ints]:
        """Leftover lines of two logs that name each other within so many minutes, on one band or on two."""
        rows = self.leftovers()
        alphabet = self.contest_logs.call_order
        own = alphabet[self.contest_logs.qsos.log[rows]]
        their = alphabet[self.contest_logs.their_log[rows]]
        two_logs = packed(np.minimum(own, their), np.maximum(own, their))
        key = packed(two_logs, self.slot[rows]) if same_band else two_logs
        one = np.flatnonzero(own < their)
        other = np.flatnonzero(own > their)
        minute = self.minute[rows]

        def search(sides: tuple[Ints, Ints]) -> tuple[Ints, Ints]:
            near, far = sides
            return near_pairs(key[near], minute[near], key[far], minute[far], within)

        # A crowded window is cut short, so the search runs from both sides.
        (first, second), (back_second, back_first) = side_by_side(search, [(one, other), (other, one)])
        first = rows[one[np.append(first, back_first)]]
        second = rows[other[np.append(second, back_second)]]
        kept = is_first(packed(first, second)) & ((self.slot[first] == self.slot[second]) == same_band)
        return first[kept], second[kept]
