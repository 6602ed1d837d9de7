"""The fast reader: takes the QSO lines of many logs at once, as arrays of bytes.

It reads only plain lines. Any other line, or a log with anything but QSO lines between its
first and its last, is left to the forgiving reader.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scoring.bands import MODES
from scoring.cabrillo import columns
from scoring.cabrillo.lines import LineReader
from scoring.cabrillo.markup import is_html
from scoring.cabrillo.parsed_log import LONGEST_VALUE, MOST_QSO_LINES, QsoText
from scoring.cabrillo.table import FIXED_COLUMNS, NO_TRANSMITTER, Ints, Mask
from scoring.rules.exchange import FieldValues

Packed = NDArray[np.uint64]

_NOT_PLAIN = -2
_LONGEST_LINE = LONGEST_VALUE - 10
_LONGEST_WORD = 16
_LARGE_FILE = 1 << 20
_TAIL = re.compile(rb"\s*(?:END-OF-LOG:?\s*)?")
_WHOLE_LINE = re.compile(rb"(X-)?QSO: ([ -~]{0,%d})\r?" % _LONGEST_LINE)
_NOT_IN_HEAD = re.compile(rb"QSO[ \t]*[:\d]|END.OF.LOG|\r[^\n]|\x00")
# A packed number this large has all of its eight bytes in use, so its word may go on.
_EIGHTH_BYTE = np.uint64(1 << 56)
# 2**64 divided by the golden ratio, as in Fibonacci hashing.
_HASH_FACTOR = np.uint64(0x9E3779B97F4A7C15)
_KNOWN_WORD = np.dtype([("head", "<u8"), ("rest", "<u8"), ("meaning", np.int32)], align=True)


@dataclass(frozen=True)
class Body:
    """The run of QSO lines in a file, and what stands around it."""

    rest: bytes
    lines: memoryview
    first_line: int


class Column(NamedTuple):
    """One word of each of many lines. A word is held as two numbers: its first eight bytes, and the rest."""

    head: Packed
    rest: Packed
    digest: Packed
    """A hash of both numbers, of which the highest bits are the best."""
    repeats: Ints | None
    """For how many lines in a row each word stands; None if there is one for each line."""


@dataclass(frozen=True)
class PackedWords:
    """The words of many lines."""

    columns: list[Column]
    """The tag, the words of a QSO, and the transmitter, which is 0 where there is none."""
    regular: Mask
    """The lines with the right number of words, all of them short and in printable ASCII."""
    bounds: list[int]
    """The lines of body n are bounds[n]:bounds[n + 1]."""


SplitBatch = tuple[dict[int, Body], PackedWords]


def find_body(data: bytes) -> Body | None:
    start = data.find(b"\nQSO: ") + 1
    end = data.find(b"\n", data.rfind(b"QSO: ")) + 1
    if not 0 < start < end or not _TAIL.fullmatch(data, end) or _NOT_IN_HEAD.search(data[:start].upper()):
        return None
    if is_html(data[:start].decode("latin-1")):
        return None
    # A file that may be over the limit is the forgiving reader's to refuse, before any arrays are made of it.
    if end - start > _LARGE_FILE and data.count(b"\n", start, end) > MOST_QSO_LINES:
        return None
    return Body(data[:start] + data[end:], memoryview(data)[start:end], data.count(b"\n", 0, start) + 1)


def lines_at(body: Body, offsets: Ints) -> list[QsoText] | None:
    """The lines at these offsets for the forgiving reader; None if one of them is no whole QSO line."""
    lines = bytes(body.lines).split(b"\n", int(offsets.max()) + 1)
    texts = []
    for offset in offsets.tolist():
        parts = _WHOLE_LINE.fullmatch(lines[offset])
        if parts is None:
            return None
        texts.append(QsoText(body.first_line + offset, bool(parts[1]), parts[2].decode().split()))
    return texts


def split_words(bodies: list[Body], length: int) -> PackedWords:
    """`length` counts a QSO's words."""
    text = b"".join([b" ", *(body.lines for body in bodies), b" " * 2 * _LONGEST_WORD])
    characters = np.frombuffer(text, np.uint8)
    filled = characters > ord(" ")
    # One before each word, which suits a view of the text that begins at its second byte.
    starts = np.flatnonzero(filled[1:] > filled[:-1])
    chunks = np.ndarray(len(text) - 8, "S8", text, offset=1, strides=(1,))
    controls = np.flatnonzero(characters.view(np.int8) < ord(" "))
    is_end = characters[controls] == ord("\n")
    ends = controls[is_end]
    after = np.searchsorted(starts, ends)
    count = np.diff(after, prepend=0)
    regular = (count > length) & (count <= length + 2) & (np.diff(ends, prepend=0) < _LONGEST_LINE)
    # Control characters, and bytes beyond ASCII, which are negative here.
    strays = controls[~is_end]
    is_crlf = (characters[strays] == ord("\r")) & (characters[strays + 1] == ord("\n"))
    regular[np.searchsorted(ends, strays[~is_crlf])] = False
    # A few large steps, since each has to wait its turn for the interpreter.
    word = np.minimum(np.arange(length + 2)[:, np.newaxis] + (after - count), len(starts) - 1)
    heads = _to_first_space(chunks[starts].view("<u8")).take(word)
    has_transmitter = count > length + 1
    heads[-1] *= has_transmitter
    rests = np.zeros(heads.size, "<u8")
    long = np.flatnonzero(heads >= _EIGHTH_BYTE)
    rest = _to_first_space(chunks[starts[word.take(long)] + 8].view("<u8"))
    rests[long] = rest
    # A word that fills both numbers may have been cut. `long` counts column by column, hence the remainder.
    regular[long[rest >= _EIGHTH_BYTE] % len(ends)] = False
    packed = list(map(_column, heads, rests.reshape(heads.shape)))
    bounds = np.searchsorted(ends, np.cumsum([1, *(len(body.lines) for body in bodies)]))
    return PackedWords(packed, regular, bounds.tolist())


def _column(head: Packed, rest: Packed) -> Column:
    """Most columns repeat the line before, and then only their changes need to be read."""
    changes = np.flatnonzero((head[1:] != head[:-1]) | (rest[1:] != rest[:-1]))
    repeats = None
    if len(changes) <= len(head) // 8:
        runs = np.append(0, changes + 1)
        repeats = np.diff(runs, append=len(head))
        head = head[runs]
        rest = rest[runs]
    return Column(head, rest, (head + rest * _HASH_FACTOR) * _HASH_FACTOR, repeats)


def _to_first_space(chunks: Packed) -> Packed:
    """Clears each number's bytes from its first blank on. Taking 0x21 from a blank sets its high bit.

    The eight bytes b"599 14 D" become b"599" and five zeros.
    """
    blanks = chunks - np.uint64(0x2121212121212121)
    blanks &= np.uint64(0x8080808080808080)
    # The lowest bit that is set marks the first blank; all bits below its byte make the mask.
    blanks &= -blanks
    blanks >>= np.uint64(7)
    blanks -= np.uint64(1)
    chunks &= blanks
    return chunks


class _ColumnReader(dict[bytes, int]):
    """Reads each distinct word of a column once. A table by hash remembers it for whole arrays."""

    def __init__(
        self, read: Callable[[str], int | None], plain: re.Pattern[str] | None = None, bits: int = 16
    ) -> None:
        self._read = read
        self._plain = plain
        self._shift = np.uint64(64 - bits)
        self._table = np.zeros(1 << bits, _KNOWN_WORD)
        # The empty word hashes to 0, and only a transmitter can be absent.
        self[b""] = NO_TRANSMITTER
        self._table["meaning"][0] = NO_TRANSMITTER

    def __missing__(self, text: bytes) -> int:
        word = text.decode("latin-1")
        is_plain = word.isascii() and word.isprintable() and (self._plain is None or self._plain.fullmatch(word))
        meaning = self._read(word) if is_plain else None
        return self.setdefault(text, _NOT_PLAIN if meaning is None else meaning)

    def of(self, column: Column) -> Ints:
        meanings = self._look_up(column.head, column.rest, column.digest)
        return meanings if column.repeats is None else np.repeat(meanings, column.repeats)

    def _look_up(self, head: Packed, rest: Packed, digest: Packed) -> Ints:
        place = (digest >> self._shift).view(np.int64)
        known = self._table.take(place)
        meanings: Ints = known["meaning"].copy()
        missed = np.flatnonzero((known["head"] != head) | (known["rest"] != rest))
        while len(missed):
            # One word for each place; a word that shares its place with another waits for the next round.
            new = missed[np.unique(place[missed], return_index=True)[1]]
            self._table[place[new]] = self._records(head[new], rest[new])
            known = self._table.take(place[missed])
            meanings[missed] = known["meaning"]
            missed = missed[(known["head"] != head[missed]) | (known["rest"] != rest[missed])]
        return meanings

    def _records(self, head: Packed, rest: Packed) -> NDArray[np.void]:
        texts = np.stack([head, rest], axis=1, dtype="<u8").view(f"S{_LONGEST_WORD}").ravel().tolist()
        records = np.empty(len(texts), _KNOWN_WORD)
        records["head"] = head
        records["rest"] = rest
        records["meaning"] = [self[text] for text in texts]
        return records


class FastReader:
    """Turns the plain QSO lines of a batch of files into rows."""

    def __init__(self, lines: LineReader) -> None:
        def exchange(field: FieldValues) -> _ColumnReader:
            def read(text: str) -> int | None:
                word = field.read(text)
                return lines.words[word] if word and lines.varying.is_plain(field, text) else None

            return _ColumnReader(read)

        calls = _ColumnReader(
            lambda text: lines.calls[call] if (call := columns.read_call(text)) else None, bits=20
        )
        plain_modes = {name: MODES.index(name) for name in MODES if columns.is_plain_mode(name, lines.rules.modes)}
        self._length = lines.length
        station = [calls, *map(exchange, lines.rules.field_values)]
        self._columns = [
            _ColumnReader({"QSO:": 0, "X-QSO:": 1}.get),
            _ColumnReader(lambda text: columns.read_khz(text, lines.rules.bands), columns.PLAIN_FREQUENCY),
            _ColumnReader(plain_modes.get),
            _ColumnReader(lambda text: columns.read_midnight(text, lines.start), columns.PLAIN_DATE),
            _ColumnReader(columns.read_time, columns.PLAIN_TIME),
            *station,
            *station,
            _ColumnReader(columns.read_transmitter),
        ]

    def split(self, files: list[bytes]) -> SplitBatch | None:
        """This half hardly needs the interpreter, and changes nothing, so it can run on another thread."""
        bodies = {place: body for place, data in enumerate(files) if (body := find_body(data))}
        return (bodies, split_words(list(bodies.values()), self._length)) if bodies else None

    def read(self, split: SplitBatch, first_log: int) -> tuple[Ints, Mask]:
        """The lines of all bodies in a matrix like the forgiving reader's, and which of them are plain."""
        bodies, words = split
        matrix, plain = self._interpret(words)
        sizes = np.diff(words.bounds)
        ahead = np.array([body.first_line for body in bodies.values()]) - words.bounds[:-1]
        matrix[FIXED_COLUMNS.index("line")] = np.arange(len(plain)) + np.repeat(ahead, sizes)
        matrix[FIXED_COLUMNS.index("log")] = np.repeat([first_log + place for place in bodies], sizes)
        return matrix, plain

    def _interpret(self, words: PackedWords) -> tuple[Ints, Mask]:
        values = [reader.of(column) for reader, column in zip(self._columns, words.columns, strict=True)]
        is_x_qso, khz, mode, midnight, time, *stations, transmitter = values
        (sender, *sent) = stations[: len(stations) // 2]
        (call, *received) = stations[len(stations) // 2 :]
        fixed = {"is_x_qso": is_x_qso, "khz": khz, "mode": mode, "minute": midnight + time}
        fixed |= {"sender": sender, "call": call, "transmitter": transmitter}
        # Every line is readable; its log and its number are filled in later.
        ones = np.ones_like(call)
        matrix = np.stack([*(fixed.get(name, ones) for name in FIXED_COLUMNS), *sent, *received])
        return matrix, words.regular & (reduce(np.minimum, values) > _NOT_PLAIN)
