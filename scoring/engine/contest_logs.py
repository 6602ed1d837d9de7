"""The logs that are judged together, with all that the engine's steps look up."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scoring.bands import BANDS, MODES
from scoring.cabrillo.table import NO_WORD, Ints, Mask, Qsos, Vocabulary
from scoring.calls import home_call, without_remarks
from scoring.countries import CountryFile
from scoring.engine.arrays import blocks, is_repeated, packed, ranges
from scoring.engine.stations import NOBODY, Stations
from scoring.entries.entry import Entry
from scoring.rules.model import Rules
from scoring.rules.terms import Scope

SLOTS = len(BANDS) * len(MODES)


@dataclass(frozen=True)
class ContestLogs:
    """One table of all QSO lines, with the entries and the rules, and the columns that follow from them."""

    rules: Rules
    entries: list[Entry]
    qsos: Qsos
    words: Vocabulary
    stations: Stations
    countries: CountryFile

    @cached_property
    def bounds(self) -> list[int]:
        return self.qsos.bounds(len(self.entries))

    def rows_of(self, log: int) -> slice:
        return slice(self.bounds[log], self.bounds[log + 1])

    def rows_of_range(self, logs: range) -> slice:
        return slice(self.bounds[logs.start], self.bounds[logs.stop])

    def rows_of_all(self, logs: Iterable[int]) -> Ints:
        chosen = np.fromiter(logs, np.intp)
        bounds = np.array(self.bounds)
        return ranges(bounds[chosen], bounds[chosen + 1])

    def logs_where(self, test: Callable[[Entry], object]) -> Mask:
        return np.array([bool(test(entry)) for entry in self.entries], bool)

    def by_line(self, per_log: Ints) -> Ints:
        return np.repeat(per_log, np.diff(self.bounds))

    def lines_where(self, test: Callable[[Entry], object]) -> Mask:
        return np.repeat(self.logs_where(test), np.diff(self.bounds))

    @cached_property
    def call_order(self) -> Ints:
        """Each log's place in the alphabet. Ties go by this, so the order of the files changes nothing."""
        return np.argsort(np.argsort([entry.call for entry in self.entries], kind="stable")).astype(np.int32)

    @cached_property
    def worked(self) -> Ints:
        """The station of each line."""
        return self.stations.station[self.qsos.call]

    @cached_property
    def their_log(self) -> Ints:
        """The log of each line's station, or NOBODY."""
        return self.stations.log[self.qsos.call]

    @cached_property
    def confirming(self) -> Mask:
        """The lines that can confirm a line of another log. A damaged one can, if its band, time and call were read."""
        has_call: Mask = self.qsos.call != NO_WORD
        return has_call & ~self.lines_where(lambda entry: entry.listener)

    @cached_property
    def damaged_rows(self) -> Ints:
        """The lines that cannot score, as they were not read in full, and still confirm their partners."""
        rows = np.flatnonzero(~self.qsos.readable)
        return rows[self.confirming[rows]]

    @cached_property
    def on_air_call(self) -> Ints:
        """By log: the call that its partners should have logged. That is CALLSIGN, unless its lines proved another."""
        calls = self.stations.own_call.copy()
        with_log = np.flatnonzero(self.stations.log != NOBODY)
        calls[self.stations.log[with_log]] = self.stations.station[with_log]
        return calls

    @cached_property
    def spelt_calls(self) -> np.ndarray:
        """By call: its text without remarks such as /P."""
        spelt = np.array(self.stations.calls, object)
        spelt[self._with_slash] = [without_remarks(call) for call in spelt[self._with_slash]]
        return spelt

    @cached_property
    def home_calls(self) -> Ints:
        """By call: a number that EA8/DL1ABC shares with DL1ABC."""
        calls = self.stations.calls
        numbers = Vocabulary()
        numbers.update(zip(calls, range(len(calls)), strict=True))
        homes = np.arange(len(calls), dtype=np.int32)
        homes[self._with_slash] = [numbers[home_call(self.spelt_calls[call])] for call in self._with_slash]
        return homes

    @cached_property
    def _with_slash(self) -> list[int]:
        """The few calls that can have a remark or a place."""
        return [number for number, call in enumerate(self.stations.calls) if "/" in call]

    @cached_property
    def answerable(self) -> Mask:
        """The confirming lines that name another entrant, whose log should therefore have them."""
        names_another: Mask = (self.their_log != NOBODY) & (self.their_log != self.qsos.log)
        return self.confirming & names_another

    @cached_property
    def matching_slot(self) -> Ints:
        """What two lines of one QSO must share: the band, and the mode where each mode counts anew."""
        by_mode = "mode" in self.rules.cross_check.once_per
        return slot_of(self.qsos, "band-mode" if by_mode else "band")

    def contact_of(self, rows: Ints | slice) -> Ints:
        """A key that is equal for lines that would be each other's dupes."""
        return packed(self.qsos.log[rows], self.worked[rows], self._dupe_slot[rows])

    @cached_property
    def _dupe_slot(self) -> Ints:
        return slot_of(self.qsos, self.rules.cross_check.once_per)

    @cached_property
    def repeated(self) -> Mask:
        """The few lines whose contact is in their log more than once."""
        repeated = np.zeros(len(self.qsos), bool)
        for rows in blocks(self.qsos.log):
            repeated[rows] = is_repeated(self.contact_of(rows))
        return repeated

    @property
    def allows_repeats(self) -> bool:
        """Whether a station can count more than once within one matching slot."""
        settings = self.rules.cross_check
        return (
            settings.again_after_minutes is not None or "period" in settings.once_per or bool(settings.again_with)
        )

    @cached_property
    def compared_fields(self) -> list[int]:
        return [number for number, field in enumerate(self.rules.exchange) if field.compared]


def slot_of(qsos: Qsos, scope: Scope) -> Ints:
    """A number below SLOTS that is equal for lines within one scope, such as one band. Periods play no part."""
    band = qsos.band if "band" in scope else np.zeros_like(qsos.band)
    return band + qsos.mode * np.int16(len(BANDS)) if "mode" in scope else band
