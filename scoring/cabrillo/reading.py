"""Reads any number of files into one table. Never raises: a file that is no log gets findings and no rows."""

from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from scoring.bands import BAND_LIMITS, MICROWAVE_LIMITS, band_of
from scoring.cabrillo import fast
from scoring.cabrillo.decoding import decode
from scoring.cabrillo.formats import binary_format, foreign_format
from scoring.cabrillo.lines import LineReader
from scoring.cabrillo.parsed_log import (
    LARGEST_LOG,
    LARGEST_LOG_MB,
    MOST_OTHER_LINES,
    MOST_QSO_LINES,
    Header,
    ParsedLog,
    parse_log,
)
from scoring.cabrillo.qtcs import Qtc, read_qtcs
from scoring.cabrillo.table import FIXED_COLUMNS, Ints, Qsos, Vocabulary
from scoring.countries import CountryFile
from scoring.findings import Finding, error, quote
from scoring.rules.model import Rules

_BATCH_BYTES = 8 << 20
_BATCHES_AHEAD = 3


@dataclass(frozen=True)
class LogFile:
    """A file as it was received."""

    name: str
    data: bytes
    charset: str | None = None
    """What the mail that carried it claims."""


@dataclass
class Log:
    """What reading one file gave, apart from its QSOs."""

    name: str
    header: Header = field(default_factory=Header)
    findings: list[Finding] = field(default_factory=list)
    is_cabrillo: bool = True
    qtcs: list[Qtc] = field(default_factory=list)


@dataclass(frozen=True)
class Reading:
    """The logs, one table of all their QSO lines, and the words that the table's numbers stand for."""

    logs: list[Log]
    qsos: Qsos
    calls: Vocabulary
    words: Vocabulary


def parse_file(file: LogFile, countries: CountryFile, most_words: int = 20) -> ParsedLog:
    """The file's lines, sorted. Unless it is a log within the limits, the only finding says why not."""
    if binary_format(file.data) is None:
        if len(file.data) > LARGEST_LOG:
            return ParsedLog(findings=[error("too-large", most=LARGEST_LOG_MB)])
        text, findings = decode(file.data, file.charset, countries)
        parsed = parse_log(text, most_words)
        parsed.findings += findings
        if parsed.too_long and parsed.is_cabrillo:
            return ParsedLog(findings=[error("too-long", qsos=MOST_QSO_LINES, others=MOST_OTHER_LINES)])
        if parsed.is_cabrillo:
            return parsed
        if parsed.qsos:
            return ParsedLog(findings=[error("no-header")])
    kind = foreign_format(file.data, file.name)
    return ParsedLog(findings=[error("not-cabrillo", format=kind, name=quote(file.name))])


def read_logs(files: Iterable[LogFile], rules: Rules, countries: CountryFile, use_fast: bool = True) -> Reading:
    reader = _Reader(rules, countries)
    batches = (
        _split_ahead(_batches(files), reader.fast) if use_fast else ((batch, None) for batch in _batches(files))
    )
    qsos = Qsos.joined([reader.read(*batch) for batch in batches])
    return Reading(reader.logs, qsos, reader.lines.calls, reader.lines.words)


def _batches(files: Iterable[LogFile]) -> Iterator[list[LogFile]]:
    batch: list[LogFile] = []
    size = 0
    for file in files:
        batch.append(file)
        size += len(file.data)
        if size > _BATCH_BYTES:
            yield batch
            batch = []
            size = 0
    yield batch


def _split_ahead(
    batches: Iterator[list[LogFile]], reader: fast.FastReader
) -> Iterator[tuple[list[LogFile], fast.SplitBatch | None]]:
    """The next batches are split into words on other threads, while this one is interpreted."""
    ahead: deque[tuple[list[LogFile], Future[fast.SplitBatch | None]]] = deque()
    with ThreadPoolExecutor(2) as threads:
        for files in batches:
            within_limit = [file.data if len(file.data) <= LARGEST_LOG else b"" for file in files]
            ahead.append((files, threads.submit(reader.split, within_limit)))
            if len(ahead) > _BATCHES_AHEAD:
                files, split = ahead.popleft()
                yield files, split.result()
        yield from ((files, split.result()) for files, split in ahead)


class _Reader:
    """Gives each file to the fast reader, and what that leaves to the forgiving one."""

    def __init__(self, rules: Rules, countries: CountryFile) -> None:
        self.lines = LineReader(rules, Vocabulary(), Vocabulary())
        self.fast = fast.FastReader(self.lines)
        self.countries = countries
        self.logs: list[Log] = []
        self.width = len(FIXED_COLUMNS) + 2 * len(rules.exchange)

    def read(self, files: list[LogFile], split: fast.SplitBatch | None) -> Qsos:
        first_log = len(self.logs)
        self.logs += [Log(file.name) for file in files]
        matrix, parts = self._read_fast(first_log, files, split) if split else (self._matrix([]), {})
        left = {log: file for log, file in enumerate(files, first_log) if log not in parts}
        parts |= {log: self._read_forgivingly(log, file) for log, file in left.items()}
        for log, part in parts.items():
            self.logs[log].findings += self.lines.settle_shifted(part)
        if left:
            matrix = np.concatenate([parts[log] for log in sorted(parts)], axis=1)
        _sort_by_time(matrix)
        return _as_table(matrix)

    def _open(self, log: int, file: LogFile) -> ParsedLog:
        parsed = parse_file(file, self.countries, self.lines.length + 1)
        qtcs, findings = read_qtcs(parsed.qtcs, self.lines.rules, self.lines.calls)
        self.logs[log] = Log(file.name, parsed.header, parsed.findings + findings, parsed.is_cabrillo, qtcs)
        return parsed

    def _matrix(self, rows: list[list[int]]) -> Ints:
        return np.array(rows, np.int32).reshape(-1, self.width).T

    def _read_forgivingly(self, log: int, file: LogFile) -> Ints:
        parsed = self._open(log, file)
        rows, findings = self.lines.read(log, parsed.header.call, parsed.qsos)
        self.logs[log].findings += findings
        return self._matrix(rows)

    def _read_fast(
        self, first_log: int, files: list[LogFile], split: fast.SplitBatch
    ) -> tuple[Ints, dict[int, Ints]]:
        """One matrix of all bodies, and by log the parts of it that could be read."""
        bodies, words = split
        matrix, plain = self.fast.read(split, first_log)
        heads = [
            self._open(first_log + place, replace(files[place], data=body.rest)) for place, body in bodies.items()
        ]
        own_calls = [self.lines.calls[head.header.call] for head in heads]
        plain &= matrix[FIXED_COLUMNS.index("sender")] == np.repeat(own_calls, np.diff(words.bounds))
        untidy_logs = set(matrix[FIXED_COLUMNS.index("log"), ~plain].tolist())
        parts = {}
        for (place, body), head, (start, stop) in zip(bodies.items(), heads, pairwise(words.bounds), strict=True):
            if not head.is_cabrillo or head.qsos or stop - start > MOST_QSO_LINES:
                continue
            log = first_log + place
            part = matrix[:, start:stop]
            if log not in untidy_logs or self._reread_lines(log, body, part, np.flatnonzero(~plain[start:stop])):
                parts[log] = part
        return matrix, parts

    def _reread_lines(self, log: int, body: fast.Body, part: Ints, offsets: Ints) -> bool:
        texts = fast.lines_at(body, offsets)
        if texts is None:
            return False
        rows, findings = self.lines.read(log, self.logs[log].header.call, texts)
        if len(rows) != len(offsets):
            return False
        part[:, offsets] = self._matrix(rows)
        self.logs[log].findings += findings
        return True


def _sort_by_time(matrix: Ints) -> None:
    """Within each log."""
    log = matrix[FIXED_COLUMNS.index("log")]
    minute = matrix[FIXED_COLUMNS.index("minute")]
    goes_back = (minute[1:] < minute[:-1]) & (log[1:] == log[:-1])
    for number in set(log[1:][goes_back].tolist()):
        rows = slice(*np.searchsorted(log, np.array([number, number + 1], log.dtype)))
        matrix[:, rows] = matrix[:, rows][:, np.argsort(minute[rows], kind="stable")]


def _band_by_khz() -> Ints:
    """For the bands below the microwaves. The last place is in no band."""
    limits = [limits for band, limits in BAND_LIMITS.items() if band not in MICROWAVE_LIMITS]
    bands = np.zeros(limits[-1][1] + 2, np.int8)
    for low, high in limits:
        bands[low : high + 1] = band_of(low)
    return bands


_BAND_BY_KHZ = _band_by_khz()


def _bands_of(khz: Ints) -> Ints:
    bands = _BAND_BY_KHZ.take(khz, mode="clip")
    beyond = np.flatnonzero(khz >= len(_BAND_BY_KHZ))
    bands[beyond] = [band_of(value) for value in khz[beyond].tolist()]
    return bands


def _as_table(matrix: Ints) -> Qsos:
    log, line, is_x_qso, readable, khz, mode, minute, sender, call, transmitter = matrix[: len(FIXED_COLUMNS)]
    sent, received = np.split(matrix[len(FIXED_COLUMNS) :], 2)
    return Qsos(
        log=log,
        line=line,
        is_x_qso=is_x_qso.astype(bool),
        readable=readable.astype(bool),
        khz=khz,
        band=_bands_of(khz),
        mode=mode.astype(np.int8),
        minute=minute,
        sender=sender,
        call=call,
        transmitter=transmitter.astype(np.int8),
        sent=sent,
        received=received,
    )
