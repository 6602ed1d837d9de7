"""The forgiving reader's first half: sorts a log's lines into header and QSO lines, mending what mail did to them."""

import re
import unicodedata
from dataclasses import dataclass, field
from typing import NamedTuple

from scoring.cabrillo.header_limits import how_many_fit, limit_of
from scoring.calls import tidy_call
from scoring.findings import Finding, note, quote, warning
from scoring.text import split_lines

MOST_QSO_LINES = 100_000
MOST_OTHER_LINES = 5_000
LONGEST_VALUE = 1_000
LARGEST_LOG_MB = 10
LARGEST_LOG = LARGEST_LOG_MB * 1024 * 1024
# Beyond so many words, the rest of a QSO line stays one word, which no contest can read.
MOST_WORDS = 40
QTC_WORDS = 10

_CATEGORY_TAGS = "OPERATOR ASSISTED BAND POWER MODE TRANSMITTER STATION OVERLAY TIME DXPEDITION"
_ADDRESS_TAGS = "CITY STATE-PROVINCE POSTALCODE COUNTRY"
KNOWN_TAGS = {
    *("START-OF-LOG", "END-OF-LOG", "CALLSIGN", "CONTEST", "CATEGORY", "CERTIFICATE", "CLAIMED-SCORE", "CLUB"),
    *("CREATED-BY", "EMAIL", "GRID-LOCATOR", "LOCATION", "ARRL-SECTION", "NAME", "ADDRESS", "OPERATORS"),
    *("OFFTIME", "SOAPBOX", "DEBUG", "IOTA-ISLAND-NAME"),
    *(f"CATEGORY-{tag}" for tag in _CATEGORY_TAGS.split()),
    *(f"ADDRESS-{tag}" for tag in _ADDRESS_TAGS.split()),
}
_SPELLINGS = {"E-MAIL": "EMAIL", "XQSO": "X-QSO", "XQTC": "X-QTC", "OPERATOR": "OPERATORS", "CALL-SIGN": "CALLSIGN"}
_RUNNING_TEXT = {"SOAPBOX", "CLUB", "OPERATORS", "ADDRESS", "NAME"}
_REPEATABLE = {"SOAPBOX", "CLUB", "OPERATORS", "ADDRESS", "OFFTIME", "CREATED-BY", "CATEGORY-OVERLAY"}
_TAG = re.compile(r"([A-Za-z][A-Za-z0-9_-]{1,40}(?: [A-Za-z]{2,12}){0,2})\s{0,20}:(?!//)")
_BARE_MARK = re.compile(r"(START-OF-LOG|END-OF-LOG|QSO(?=\s+\d{4}))\b", re.IGNORECASE)
# Controls, Ctrl-Z, byte-order marks, zero-width signs and text-direction overrides.
_INVISIBLE = re.compile(r"[\x00-\x08\x0e-\x1f\x7f-\x9f\u00ad\u200b-\u200f\u202a-\u202e\u2060-\u2069\ufeff]")


class HeaderLine(NamedTuple):
    """The value of one header line, with the line's number in the file."""

    number: int
    value: str


@dataclass(frozen=True)
class Header:
    """A log's header lines by tag, in the order of the file."""

    tags: dict[str, list[HeaderLine]] = field(default_factory=dict)

    def get(self, tag: str) -> str:
        for line in self.tags.get(tag, ()):
            if line.value:
                return line.value
        return ""

    def joined(self, tag: str, between: str = " ") -> str:
        return between.join(line.value for line in self.tags.get(tag, ()) if line.value)

    def line(self, tag: str) -> int | None:
        lines = self.tags.get(tag, [])
        return next((line.number for line in lines if line.value), lines[0].number if lines else None)

    @property
    def call(self) -> str:
        return tidy_call(self.get("CALLSIGN"))


@dataclass(slots=True)
class QsoText:
    """One QSO or X-QSO line, split into words but not yet read."""

    number: int
    is_x_qso: bool
    words: list[str]


@dataclass
class ParsedLog:
    """A log's lines, sorted into its header and its QSO lines."""

    header: Header = field(default_factory=Header)
    qsos: list[QsoText] = field(default_factory=list)
    qtcs: list[QsoText] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    too_long: bool = False

    @property
    def is_cabrillo(self) -> bool:
        return "START-OF-LOG" in self.header.tags or (bool(self.qsos) and bool(self.header.tags))


def tag_and_value(line: str) -> tuple[str | None, str]:
    """The tag of a line, if it has one, and the rest of it."""
    plain_tag, colon, value = line.partition(":")
    if colon and plain_tag in KNOWN_TAGS and value.isprintable():
        return plain_tag, value.strip()
    line = _INVISIBLE.sub("", line).lstrip("> \t\u00a0").rstrip()
    found = _TAG.match(line) or _BARE_MARK.match(line)
    if found is None:
        return None, line
    tag = found[1].upper().replace("_", "-").replace(" ", "-")
    tag = _SPELLINGS.get(tag, tag)
    if " " in found[1] and tag not in KNOWN_TAGS and tag != "X-QSO":
        return None, line
    return tag, line[found.end() :].strip()


def parse_log(text: str, most_words: int = 20) -> ParsedLog:
    """`most_words` is the length of a full QSO line, which bounds the rejoining of wrapped ones."""
    return _LogParser(most_words).read(text)


class _LogParser:
    """Goes through a log's text once, line by line."""

    def __init__(self, most_words: int) -> None:
        self.most_words = most_words
        self.parsed = ParsedLog()
        self.above_start: dict[str, list[HeaderLine]] = {}
        self.previous_tag: str | None = None
        self.started = False
        self.ended = False
        self.reported: set[str] = set()

    def read(self, text: str) -> ParsedLog:
        qsos = self.parsed.qsos
        # Counted first, so that a flood of short lines is refused before it is split.
        most_lines = 4 * MOST_QSO_LINES
        self.parsed.too_long = max(text.count("\n"), text.count("\r") // 2) > most_lines
        lines = split_lines(text[:20_000] if self.parsed.too_long else text)
        other_lines = 0
        for number, line in enumerate(lines, start=1):
            if line.startswith("QSO: ") and line.isprintable() and not self.ended:
                qsos.append(QsoText(number, False, line[len("QSO: ") : LONGEST_VALUE].split(None, MOST_WORDS)))
                self.previous_tag = "QSO"
            elif line.strip():
                read_before = len(qsos)
                if not self._sort_line(number, line[:LONGEST_VALUE]):
                    break
                if len(qsos) == read_before and self.previous_tag not in ("QSO", "QTC"):
                    other_lines += 1
            if len(qsos) + len(self.parsed.qtcs) > MOST_QSO_LINES or other_lines > MOST_OTHER_LINES:
                self.parsed.too_long = True
                break
        self._finish()
        return self.parsed

    def _sort_line(self, number: int, line: str) -> bool:
        """False where a second log begins, which is not read."""
        tag, value = tag_and_value(line)
        if tag and line[0] != tag[0] and line.lstrip().startswith(">"):
            self._report_once(note("quoted-log", number))
        if tag in ("QSO", "X-QSO"):
            if self.ended:
                self._report_once(warning("qso-after-end", number))
            self.parsed.qsos.append(QsoText(number, tag == "X-QSO", value.split(None, MOST_WORDS)))
            tag = "QSO"
        elif tag in ("QTC", "X-QTC"):
            self.parsed.qtcs.append(QsoText(number, tag == "X-QTC", value.split(None, MOST_WORDS)))
            tag = "QTC"
        elif tag == "START-OF-LOG" and self.started and self.parsed.qsos:
            self._report_once(warning("second-log", number))
            return False
        elif tag == "START-OF-LOG" and not self.started:
            self.started = True
            self.ended = False
            self.above_start = dict(self.parsed.header.tags)
            self.parsed.header.tags.clear()
            self._add_header(tag, number, value)
        elif tag == "END-OF-LOG":
            self.ended = True
        elif self.ended:
            pass
        elif tag:
            self._add_header(tag, number, value)
        elif not value or self._continues(number, value):
            return True
        self.previous_tag = tag
        return True

    def _add_header(self, tag: str, number: int, value: str) -> None:
        if tag not in KNOWN_TAGS and not tag.startswith("X-"):
            if self.started and value:
                self.parsed.findings.append(note("unknown-tag", number, value=tag))
            return
        value = unicodedata.normalize("NFC", " ".join(value.split()))
        lines = self.parsed.header.tags.setdefault(tag, [])
        if lines and value and tag in KNOWN_TAGS and tag not in _REPEATABLE:
            earlier = self.parsed.header.get(tag) or value
            if earlier.upper() != value.upper():
                self.parsed.findings.append(warning("repeated-tag", number, tag=tag, value=quote(earlier)))
        lines.append(HeaderLine(number, value))

    def _continues(self, number: int, text: str) -> bool:
        """Joins a line without a tag to the line that a mail program cut it from."""
        words = text.split()
        if self.previous_tag == "QSO":
            last = self.parsed.qsos[-1].words
            length = len(last) + len(words)
            # Only the transmitter's number may follow a line that is complete.
            if length < self.most_words or (length == self.most_words and words[-1].isdigit()):
                last.extend(words)
                self._report_once(note("lines-rejoined", number))
                return True
        elif self.previous_tag == "QTC" and len(self.parsed.qtcs[-1].words) + len(words) <= QTC_WORDS:
            self.parsed.qtcs[-1].words.extend(words)
            self._report_once(note("lines-rejoined", number))
            return True
        elif self.previous_tag in _RUNNING_TEXT:
            lines = self.parsed.header.tags[self.previous_tag]
            value = unicodedata.normalize("NFC", " ".join([*lines[-1].value.split(), *words]))
            lines[-1] = HeaderLine(lines[-1].number, value[:LONGEST_VALUE])
            return True
        if self.started and any(character.isalnum() for character in text):
            self.parsed.findings.append(warning("stray-line", number, text=quote(text)))
        return False

    def _report_once(self, finding: Finding) -> None:
        if finding.code not in self.reported:
            self.reported.add(finding.code)
            self.parsed.findings.append(finding)

    def _keep_within_limit(self, tag: str, lines: list[HeaderLine]) -> None:
        limit = limit_of(tag)
        fitting = how_many_fit([line.value for line in lines], limit)
        # Loggers keep their own data under X- tags, which nobody misses.
        if fitting < len(lines) and tag in KNOWN_TAGS:
            self.parsed.findings.append(
                warning("tag-too-long", lines[fitting].number, tag=tag, lines=limit.lines, most=limit.characters)
            )
        del lines[fitting:]

    def _finish(self) -> None:
        header = self.parsed.header
        # What stands above the log may be a mail's own text, so it only fills gaps.
        for tag, lines in self.above_start.items():
            if tag in KNOWN_TAGS and not header.get(tag):
                header.tags[tag] = lines
                self._report_once(note("header-above-start", lines[0].number))
        for tag, lines in header.tags.items():
            # One line alone has already been cut to less than any limit.
            if len(lines) > 1:
                self._keep_within_limit(tag, lines)
        if not self.started:
            self.parsed.findings.append(warning("no-start"))
        if not self.ended:
            self.parsed.findings.append(warning("no-end"))
