"""The few array operations that the engine is built from."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import TypeVar

import numpy as np

from scoring.cabrillo.table import Ints, Mask

# A window that spans any contest, for searches that ignore the time.
ANY_TIME = (1 << 20) - 1
_MINUTE_BITS = 22
# Few enough for the arrays of one step to stay in the processor's cache, and for their memory to be used again.
BLOCK_ROWS = 1 << 17
# Up to here numpy serves, so that checking one log does without polars, which is large and slow to import.
_FEW_ROWS = 1 << 15

_Part = TypeVar("_Part")
_Outcome = TypeVar("_Outcome")


def blocks(sorted_key: Ints) -> list[slice]:
    """Cuts the rows into blocks of about BLOCK_ROWS, never between equal keys."""
    starts = np.unique(np.searchsorted(sorted_key, sorted_key[::BLOCK_ROWS])).tolist()
    return [slice(start, stop) for start, stop in pairwise([*starts, len(sorted_key)])]


def side_by_side(work: Callable[[_Part], _Outcome], parts: Sequence[_Part]) -> list[_Outcome]:
    """For array work, which leaves the interpreter free for a second thread."""
    if len(parts) < 2:
        return list(map(work, parts))
    with ThreadPoolExecutor(2) as threads:
        return list(threads.map(work, parts))


def packed(*columns: Ints | Mask) -> Ints:
    """One sortable key from columns of numbers that are not negative.

    packed([1, 2], [3, 9]) is [13, 29]: each column is a digit, whose base is its largest value plus one.
    """
    key = columns[0].astype(np.int64)
    for column in columns[1:]:
        key *= int(column.max(initial=0)) + 1
        key += column
    return key


def order_of(key: Ints) -> Ints:
    """A stable argsort. Sorting the keys with the row's number in their low bits is several times faster."""
    row_bits = len(key).bit_length()
    if max(int(key.max(initial=0)), -int(key.min(initial=0))).bit_length() + row_bits > 63:
        if len(key) <= _FEW_ROWS:
            return np.argsort(key, kind="stable")
        import polars as pl

        return pl.Series(key).arg_sort().to_numpy().astype(np.intp)
    order = np.left_shift(key, row_bits, dtype=np.int64)
    order |= np.arange(len(key), dtype=np.int32)
    order.sort()
    order &= (1 << row_bits) - 1
    return order


def is_first(key: Ints) -> Mask:
    """Whether each key, none of them negative, appears here for the first time."""
    span = int(key.max(initial=0)) + 1
    rows = np.arange(len(key), dtype=np.int32)
    if span <= 8 * len(key):
        # Cheaper than hashing. Of repeated assignments to one place, the last stays.
        first = np.empty(span, np.int32)
        first[key[::-1]] = rows[::-1]
        return np.equal(first[key], rows)
    if len(key) <= _FEW_ROWS:
        is_new = np.zeros(len(key), bool)
        is_new[np.unique(key, return_index=True)[1]] = True
        return is_new
    import polars as pl

    return pl.Series(key).is_first_distinct().to_numpy()


def is_repeated(key: Ints) -> Mask:
    """Whether each key appears more than once."""
    order = order_of(key)
    again = np.flatnonzero(~starts_of(key[order]))
    repeated = np.zeros(len(key), bool)
    repeated[order[np.append(again - 1, again)]] = True
    return repeated


def is_among(key: Ints, others: Ints) -> Mask:
    """Like np.isin, which is ten times slower for many different keys that lie far apart."""
    in_order = np.sort(others)
    found: Mask = np.searchsorted(in_order, key, "right") > np.searchsorted(in_order, key)
    return found


def is_one_of(column: Ints, few: Iterable[int]) -> Mask:
    """Like np.isin, which is far slower for a few verdicts in a whole contest."""
    found = np.zeros(len(column), bool)
    for value in few:
        # A member of an enum would have the whole column widened first.
        found |= column == int(value)
    return found


def places_within(sorted_key: Ints, span: slice) -> slice:
    """Where the keys from `span.start` up to `span.stop` stand."""
    return slice(*np.searchsorted(sorted_key, np.array([span.start, span.stop], sorted_key.dtype)).tolist())


def starts_of(sorted_key: Ints) -> Mask:
    """True where a run of equal values begins."""
    starts = np.ones(len(sorted_key), bool)
    starts[1:] = sorted_key[1:] != sorted_key[:-1]
    return starts


def windows(key: Ints, minute: Ints, other_key: Ints, other_minute: Ints, within: int) -> tuple[Ints, Ints, Ints]:
    """For each row, the others with its key within so many minutes: order[low:high], in order of time."""
    centre = int(np.median(other_minute[:1001])) if len(other_minute) else 0

    def timed(keys: Ints, minutes: Ints) -> Ints:
        """The key in the high bits and the time in the low ones, with room on both sides for the window."""
        since = np.clip(minutes.astype(np.int64) - centre, -ANY_TIME, ANY_TIME) + (1 << (_MINUTE_BITS - 1))
        return (keys.astype(np.int64) << _MINUTE_BITS) + since

    others = timed(other_key, other_minute)
    own = timed(key, minute)
    order = order_of(others)
    own_order = order_of(own)
    # Searching in order stays in the processor's cache.
    others = others[order]
    own = own[own_order]
    low = np.empty(len(own), np.intp)
    high = np.empty(len(own), np.intp)
    low[own_order] = np.searchsorted(others, own - within)
    high[own_order] = np.searchsorted(others, own + within, "right")
    return order, low, high


def ranges(low: Ints, high: Ints) -> Ints:
    """All of low[0]:high[0], then low[1]:high[1], and so on."""
    counts = high - low
    return np.arange(counts.sum()) + np.repeat(high - np.cumsum(counts), counts)


def spread(order: Ints, low: Ints, high: Ints) -> tuple[Ints, Ints]:
    """Every (row, other) that `windows` found."""
    return np.repeat(np.arange(len(low)), high - low), order[ranges(low, high)]


def near_pairs(key: Ints, minute: Ints, other_key: Ints, other_minute: Ints, within: int) -> tuple[Ints, Ints]:
    """Pairs of rows with one key within so many minutes.

    A crowded window gives only its first rows and those nearest in time, so that a station logged
    thousands of times costs no more than thousands of stations.
    """
    few = 4
    order, low, high = windows(key, minute, other_key, other_minute, within)
    first_end = np.minimum(high, low + few)
    pairs = [spread(order, low, first_end)]
    crowded = np.flatnonzero(high > first_end)
    if len(crowded):
        _, same_time, _ = windows(key[crowded], minute[crowded], other_key, other_minute, 0)
        near_low = np.clip(same_time - few, first_end[crowded], high[crowded])
        rows, others = spread(order, near_low, np.minimum(high[crowded], near_low + 2 * few))
        pairs.append((crowded[rows], others))
    return np.concatenate([pair[0] for pair in pairs]), np.concatenate([pair[1] for pair in pairs])
