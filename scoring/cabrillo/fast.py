"""The fast reader: takes the QSO lines of many logs at once, as columns.

It vouches only for plain lines. Any other line, or a log with anything but QSO lines between its
first and its last, is left to the forgiving reader.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import polars as pl

from scoring.bands import MODES
from scoring.cabrillo import columns
from scoring.cabrillo.lines import WORDS_BEFORE_SENT, LineReader
from scoring.cabrillo.sheet import LONGEST_VALUE, MOST_QSO_LINES, QsoText
from scoring.cabrillo.table import FIXED_COLUMNS, NO_TRANSMITTER, Ints, Mask

_ODD = -2
_TAIL = re.compile(rb"\s*(?:END-OF-LOG:?\s*)?")
_WHOLE_LINE = re.compile(rb"(X-)?QSO: ([ -~]{0,%d})\r?" % (LONGEST_VALUE - 10))
_NOT_IN_HEAD = re.compile(rb"QSO[ \t]*:|QSO[ \t]+\d{4}|END.OF.LOG|\x00|\r(?!\n)", re.IGNORECASE)


@dataclass(frozen=True)
class Body:
    """The run of QSO lines in a file, and what stands around it."""

    rest: bytes
    lines: bytes
    first_line: int
    count: int


def find_body(data: bytes) -> Body | None:
    start = data.find(b"\nQSO: ") + 1
    end = data.find(b"\n", data.rfind(b"QSO: ")) + 1
    if not 0 < start < end or not _TAIL.fullmatch(data, end):
        return None
    head, lines = data[:start], data[start:end]
    count = lines.count(b"\n")
    if count > MOST_QSO_LINES or _NOT_IN_HEAD.search(head) or not lines.isascii():
        return None
    return Body(head + data[end:], lines, head.count(b"\n") + 1, count)


def odd_lines(body: Body, offsets: Ints) -> list[QsoText] | None:
    """The lines at these offsets for the forgiving reader; None if one of them is no whole QSO line."""
    lines = body.lines.split(b"\n")
    texts = []
    for offset in offsets.tolist():
        parts = _WHOLE_LINE.fullmatch(lines[offset])
        if parts is None:
            return None
        texts.append(QsoText(body.first_line + offset, bool(parts[1]), parts[2].decode().split()))
    return texts


def split_words(bodies: list[Body], reader: LineReader) -> pl.DataFrame:
    """One row a line, one column a word: the tag, the QSO, the transmitter, and a column that must stay empty."""
    names = " ".join(f"word{number}" for number in range(reader.length + 3)).encode()
    signs = np.frombuffer(b"".join([names, b"\n", *(body.lines for body in bodies)]), np.uint8)
    kept = signs != ord(" ")
    kept[1:] |= kept[:-1].copy()
    single_spaced = signs[kept].tobytes()
    return pl.read_csv(
        single_spaced, separator=" ", quote_char=None, infer_schema=False, truncate_ragged_lines=True
    )


def read_words(words: pl.DataFrame, own_call: Ints, reader: LineReader) -> tuple[Ints, Mask]:
    """A matrix with a row for each of FIXED_COLUMNS and each exchange field, and which lines are plain."""
    tag, khz, mode, day, time, sender, *_ = word = words.get_columns()
    fields = len(reader.forms)
    matrix = np.empty((len(FIXED_COLUMNS) + 2 * fields, words.height), np.int32)
    column = dict(zip(FIXED_COLUMNS, matrix, strict=False))

    def call_number(text: str) -> int | None:
        call = columns.read_call(text) if text.isprintable() else None
        return reader.calls[call] if call else None

    def exchange_number(form: tuple[str, int]) -> Callable[[str], int | None]:
        def number(text: str) -> int | None:
            value = columns.read_exchange(text, *form) if text.isprintable() else None
            return reader.words[value] if value else None

        return number

    def plain(pattern: re.Pattern[str], read: Callable[[str], int | None]) -> Callable[[str], int | None]:
        return lambda text: read(text) if pattern.fullmatch(text) else None

    column["log"][:] = column["line"][:] = 0
    column["readable"][:] = True
    column["struck"][:] = _meanings(tag, {"QSO:": 0, "X-QSO:": 1}.get)
    column["khz"][:] = _meanings(khz, plain(columns.PLAIN_FREQUENCY, columns.read_khz))
    column["mode"][:] = _meanings(mode, {name: number for number, name in enumerate(MODES)}.get)
    midnight = _meanings(day, plain(columns.PLAIN_DATE, lambda text: columns.read_midnight(text, reader.start)))
    minute = _meanings(time, plain(columns.PLAIN_TIME, columns.read_time))
    column["minute"][:] = np.where((midnight == _ODD) | (minute == _ODD), _ODD, midnight + minute)
    column["sender"][:] = _meanings(sender, call_number)
    column["call"][:] = _meanings(word[reader.call_at + 1], call_number)
    column["transmitter"][:] = _meanings(word[-2], columns.read_transmitter, absent=NO_TRANSMITTER)
    for field, form in enumerate(reader.forms):
        sent, received = word[WORDS_BEFORE_SENT + 1 + field], word[reader.call_at + 2 + field]
        matrix[len(FIXED_COLUMNS) + field] = _meanings(sent, exchange_number(form))
        matrix[len(FIXED_COLUMNS) + fields + field] = _meanings(received, exchange_number(form))
    is_plain = (matrix.min(axis=0) > _ODD) & (column["sender"] == own_call) & word[-1].is_null().to_numpy()
    return matrix, is_plain


def _meanings(words: pl.Series, read: Callable[[str], int | None], absent: int = _ODD) -> Ints:
    """Reads each distinct word once."""
    distinct = words.unique().drop_nulls()
    meanings = [_ODD if (meaning := read(word)) is None else meaning for word in distinct.to_list()]
    position = words.cast(pl.Enum(distinct)).to_physical().cast(pl.Int32).fill_null(len(distinct))
    return np.array([*meanings, absent], np.int32).take(position.to_numpy())
