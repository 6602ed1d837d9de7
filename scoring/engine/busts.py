"""The search for miscopied calls, among the lines that found no partner."""

from itertools import combinations

import numpy as np
from rapidfuzz import process
from rapidfuzz.distance import OSA, Levenshtein

from scoring.bands import MODES
from scoring.cabrillo.table import Ints, Mask, Vocabulary
from scoring.calls import home_call
from scoring.engine.arrays import is_among, near_pairs, side_by_side, spread, windows
from scoring.engine.contest_logs import SLOTS, ContestLogs
from scoring.engine.pairing import NO_ROW, Pairing, have_rivals
from scoring.engine.repeats import pair_repeated_contacts
from scoring.engine.stations import NOBODY
from scoring.verdicts import Verdict

_CODES = (
    "A.- B-... C-.-. D-.. E. F..-. G--. H.... I.. J.--- K-.- L.-.. M-- N-. O--- P.--. Q--.- R.-. S... T- U..- V...- "
    "W.-- X-..- Y-.-- Z--.. 0----- 1.---- 2..--- 3...-- 4....- 5..... 6-.... 7--... 8---.. 9----. /-..-."
)
_MORSE = {ord(code[0]): code[1:] + " " for code in _CODES.split()}
# Beyond this many lines in one window, comparing each with each would grow with the square.
_CROWD = 200
_MOST_WRONG_CHARACTERS = 2
_MOST_WRONG_MORSE_ELEMENTS = 3

# What speaks against a candidate, where several compete for one line. A wrong character outweighs all
# else, and an exchange that does not fit outweighs the three small hints, which are traded against each other.
_COST_PER_CHARACTER = 1000
_COST_OF_OTHER_EXCHANGE = 100
_COST_OF_KNOWN_CALL = 8
_COST_PER_MORSE_ELEMENT = 3
_COST_PER_MINUTE = 2
# Two good clocks can differ by this much.
_FREE_MINUTES = 1
# Two lines so close in time are at the very same minute, as operators log it.
_SAME_MINUTE = 2


def pair_busts(pairing: Pairing) -> None:
    """Evidence: a station with a similar call has this entrant then and there. Verdict: `bust` for who miscopied.

    A line that was paired with the station it names, but with another exchange, is weighed again here.
    """
    unsettled = (pairing.partner == NO_ROW) | (pairing.verdict == Verdict.EXCHANGE)
    _pair(pairing, np.flatnonzero(pairing.contest_logs.confirming & unsettled), pairing.leftovers(), pairing.slot)


def pair_busts_around(pairing: Pairing, rows: Ints, slot: Ints) -> None:
    """Searches again for these unpaired lines alone, whichever side miscopied, after their time or band changed."""
    contest_logs = pairing.contest_logs
    log = contest_logs.qsos.log
    leftovers = pairing.leftovers()
    _pair(pairing, rows, leftovers[np.isin(contest_logs.their_log[leftovers], log[rows])], slot)
    evidence = rows[pairing.answerable[rows] & (pairing.partner[rows] == NO_ROW)]
    named = contest_logs.rows_of_all(np.unique(contest_logs.their_log[evidence]))
    _pair(pairing, named[contest_logs.confirming[named] & (pairing.partner[named] == NO_ROW)], evidence, slot)


def _pair(pairing: Pairing, suspects: Ints, evidence: Ints, slot: Ints) -> None:
    rows, reverse, cost = _candidates(pairing, suspects, evidence, slot)
    rows, reverse = pairing.cheapest(rows, reverse, pairing.lines_not_scoring(rows, reverse), cost)
    reconsidered = rows[pairing.partner[rows] != NO_ROW]
    pairing.unpair(reconsidered)
    pairing.confirm(rows, reverse)
    pairing.verdict[rows] = Verdict.BUST
    pairing.slight_busts[rows] = _are_slight(pairing.contest_logs, rows, reverse)
    if len(reconsidered):
        # The station that was named may have been worked as well, on another line.
        pair_repeated_contacts(pairing)


def _are_slight(contest_logs: ContestLogs, rows: Ints, reverse: Ints) -> Mask:
    """Which busts name an entrant two characters off, with no serial number to bear them out."""
    slight: Mask = (contest_logs.their_log[rows] != NOBODY) & (not _has_serials(contest_logs))
    logged = contest_logs.spelt_calls[contest_logs.worked[rows[slight]]]
    right = contest_logs.spelt_calls[contest_logs.on_air_call[contest_logs.qsos.log[reverse[slight]]]]
    slight[slight] = process.cpdist(logged, right, scorer=OSA.distance) == _MOST_WRONG_CHARACTERS
    return slight


def _candidates(pairing: Pairing, suspects: Ints, evidence: Ints, slot: Ints) -> tuple[Ints, Ints, Ints]:
    """Rows that may be busts, the reverse row that shows each, and a cost that is lower for the likelier miscopy."""
    contest_logs = pairing.contest_logs
    qsos = contest_logs.qsos
    spelt = contest_logs.spelt_calls
    home = contest_logs.home_calls
    rows, reverse, distance = _similar_calls(pairing, suspects, evidence, slot)
    logged = contest_logs.worked[rows]
    right = contest_logs.on_air_call[qsos.log[reverse]]
    fits = pairing.copied_right(rows, reverse)
    unknown = (pairing.appearances.logs[logged] <= 1) & (contest_logs.stations.log[logged] < 0)
    by_ear = np.zeros(len(rows), np.int32)
    # The cost only decides between candidates for one line.
    heard = np.flatnonzero(have_rivals(rows, reverse) & (qsos.mode[rows] == MODES.index("CW")))
    by_ear[heard] = _morse_distance(spelt, logged[heard], right[heard])
    cost = (
        _COST_PER_CHARACTER * distance
        + _COST_OF_OTHER_EXCHANGE * ~fits
        + _COST_OF_KNOWN_CALL * ~unknown
        + _COST_PER_MORSE_ELEMENT * by_ear
        + _COST_PER_MINUTE * np.maximum(pairing.minutes_apart(rows, reverse) - _FREE_MINUTES, 0)
    )
    enough = (distance <= 1) | (fits & (unknown | (home[logged] == home[right])))
    enough |= fits & _all_else_fits(pairing, rows, reverse)
    paired = pairing.partner[rows] != NO_ROW
    enough &= ~paired | (fits & _outweighs_partner(pairing, rows, reverse, distance))
    return rows[enough], reverse[enough], cost[enough]


def _similar_calls(pairing: Pairing, suspects: Ints, evidence: Ints, slot: Ints) -> tuple[Ints, Ints, Ints]:
    """Suspect rows, reverse rows from a station with a similar call, and by how many characters the calls differ."""
    contest_logs = pairing.contest_logs
    log = contest_logs.qsos.log
    spelt = contest_logs.spelt_calls
    home = contest_logs.home_calls

    def in_every_other_log(odd: int) -> Ints:
        own = suspects[log[suspects] & 1 == odd]
        naming = evidence[contest_logs.their_log[evidence] & 1 == odd]
        rows, reverse = _same_time_and_band(pairing, own, naming, slot)
        logged = contest_logs.worked[rows]
        right = contest_logs.on_air_call[log[reverse]]
        distance = process.cpdist(
            spelt[logged], spelt[right], scorer=OSA.distance, score_cutoff=_MOST_WRONG_CHARACTERS, dtype=np.int32
        )
        # A forgotten EA8/ is a miscopy too, if the exchange fits.
        distance[(distance > _MOST_WRONG_CHARACTERS) & (home[logged] == home[right])] = _MOST_WRONG_CHARACTERS
        similar = np.flatnonzero((distance <= _MOST_WRONG_CHARACTERS) & (logged != right))
        return np.array([rows[similar], reverse[similar], distance[similar]])

    rows, reverse, distance = np.concatenate(side_by_side(in_every_other_log, (0, 1)), axis=1)
    return rows, reverse, distance


def _all_else_fits(pairing: Pairing, rows: Ints, reverse: Ints) -> Mask:
    """For a call two characters off that is an entrant's: the QSO is right in all else, and not in that log."""
    contest_logs = pairing.contest_logs
    log = contest_logs.qsos.log
    named = contest_logs.their_log[rows]
    fits = (named >= 0) & pairing.copied_right(reverse, rows)
    if _has_serials(contest_logs):
        return fits
    # A zone fits many stations, so the time must be close, and no line of the named log may be looking for this one.
    leftovers = pairing.leftovers()
    logs = len(contest_logs.entries)
    looking = log[leftovers].astype(np.int64) * logs + contest_logs.their_log[leftovers]
    fits &= pairing.minutes_apart(rows, reverse) <= _SAME_MINUTE
    fits[fits] = ~is_among(named[fits].astype(np.int64) * logs + log[rows[fits]], looking)
    return fits


def _outweighs_partner(pairing: Pairing, rows: Ints, reverse: Ints, distance: Ints) -> Mask:
    """Whether a line with the very exchange logged is better evidence than the line of the station that was named."""
    as_near = (
        pairing.minutes_apart(rows, reverse) <= pairing.minutes_apart(rows, pairing.partner[rows]) + _SAME_MINUTE
    )
    outweighs: Mask = as_near & ((distance <= 1) | _has_serials(pairing.contest_logs))
    return outweighs


def _has_serials(contest_logs: ContestLogs) -> bool:
    """Whether an exchange that fits is unlikely to do so by chance."""
    return any(form.may_be_serial and form.compared for form in contest_logs.rules.exchange)


def _morse_distance(spelt: np.ndarray, logged: Ints, right: Ints) -> Ints:
    """How many dots and dashes differ: one between S and H, or between B and 6."""
    sounds = {call: spelt[call].translate(_MORSE) for call in np.union1d(logged, right).tolist()}
    heard = [sounds[call] for call in logged.tolist()]
    sent = [sounds[call] for call in right.tolist()]
    elements: Ints = process.cpdist(
        heard, sent, scorer=Levenshtein.distance, score_cutoff=_MOST_WRONG_MORSE_ELEMENTS, dtype=np.int32
    )
    return elements


def _same_time_and_band(pairing: Pairing, suspects: Ints, evidence: Ints, slot: Ints) -> tuple[Ints, Ints]:
    """Each suspect line with each line of the evidence that names its log on that band at that time."""
    contest_logs = pairing.contest_logs
    qsos = contest_logs.qsos
    tolerance = pairing.tolerance
    spelt = contest_logs.spelt_calls
    minute = pairing.minute
    suspect_key = qsos.log[suspects].astype(np.int64) * SLOTS + slot[suspects]
    evidence_key = contest_logs.their_log[evidence].astype(np.int64) * SLOTS + slot[evidence]
    order, low, high = windows(evidence_key, minute[evidence], suspect_key, minute[suspects], tolerance)
    crowded = high - low > _CROWD
    found, found_suspects = spread(order, low, np.where(crowded, low, high))
    rows = [suspects[found_suspects]]
    reverse = [evidence[found]]
    if crowded.any():
        # Calls within two characters of each other share a form with up to two characters left out.
        forms = Vocabulary()
        in_crowd = np.isin(suspect_key, evidence_key[crowded])
        suspects = suspects[in_crowd]
        evidence = evidence[crowded]
        own, own_key = _by_form(spelt[contest_logs.worked[suspects]], suspect_key[in_crowd], forms)
        other, other_key = _by_form(
            spelt[contest_logs.on_air_call[qsos.log[evidence]]], evidence_key[crowded], forms
        )
        found, found_suspects = near_pairs(
            other_key, minute[evidence[other]], own_key, minute[suspects[own]], tolerance
        )
        rows.append(suspects[own[found_suspects]])
        reverse.append(evidence[other[found]])
    return np.concatenate(rows), np.concatenate(reverse)


def _by_form(calls: np.ndarray, keys: Ints, forms: Vocabulary) -> tuple[Ints, Ints]:
    """A place in `calls` for each shortened form of each call, and a number for that form with that key."""
    shortened = {
        call: {"".join(kept) for less in (0, 1, 2) for kept in combinations(call, max(len(call) - less, 0))}
        | {home_call(call)}
        for call in set(calls)
    }
    numbers = [
        forms[f"{key} {form}"] for call, key in zip(calls, keys.tolist(), strict=True) for form in shortened[call]
    ]
    return np.repeat(np.arange(len(calls)), [len(shortened[call]) for call in calls]), np.array(numbers, np.int64)
