"""Writing Cabrillo: a whole log afresh, or changes to the header of one as it was sent."""

import re
from datetime import UTC, datetime

from scoring.addresses import ADDRESS_IN_TEXT
from scoring.bands import MICROWAVE_LIMITS, MODES
from scoring.cabrillo.parsed_log import tag_and_value
from scoring.cabrillo.qtcs import Qtc
from scoring.cabrillo.reading import Reading
from scoring.text import split_lines

# "ana (at) example.org", "ana @ example . org" and "ana at example dot org" are addresses too.
_AT_SIGN = r"[@＠﹫]|%40|&#64;|_at_|(?<=\w)\(a\)(?=\w)"
_AT = rf"\s?(?:[(\[{{<]\s?(?:at|arroba|@)\s?[)\]}}>]|{_AT_SIGN})\s?"
_DOT = r"(?:\.|\s?[(\[{<]\s?(?:dot|ponto|punto|\.)\s?[)\]}>]\s?|\s(?:dot|ponto|punto|\.)\s)"
_DISGUISED_ADDRESS = re.compile(
    rf"(?<![\w.+-])[\w.+-]{{1,64}}(?:{_AT}[\w-]{{1,63}}(?:{_DOT}[\w-]{{1,63}}){{1,5}}"
    # A bare "at" is an ordinary word, unless a well-known ending follows.
    rf"|\s(?:at|arroba)\s(?:[\w-]{{1,63}}{_DOT}){{1,4}}(?:com|org|net|edu|br|de|uk|es|pt)\b(?:{_DOT}[a-z]{{2}}\b)?)",
    re.IGNORECASE,
)
# Every address has one of these, and they are far quicker to look for.
_ANY_AT = re.compile(rf"{_AT_SIGN}|at\b|arroba", re.IGNORECASE)
_EMPTY_BRACKETS = re.compile(r"<\s*>|\(\s*\)|\[\s*\]")


def without_addresses(text: str) -> str:
    left = ADDRESS_IN_TEXT.sub("", _DISGUISED_ADDRESS.sub("", text)) if _ANY_AT.search(text) else text
    if left != text:
        left = _EMPTY_BRACKETS.sub("", left).strip(" ,;-")
    return " ".join(left.split())


def write_log(tags: list[tuple[str, str]], reading: Reading) -> str:
    """These header lines, then the readable QSO lines of a one-log reading in order of time."""
    calls = list(reading.calls)
    words = list(reading.words)
    qsos = reading.qsos.take(reading.qsos.readable)
    lines = ["START-OF-LOG: 3.0", *(f"{tag}: {text}" for tag, value in tags if (text := without_addresses(value)))]
    for row in range(len(qsos)):
        moment = datetime.fromtimestamp(int(qsos.minute[row]) * 60, UTC)
        sent, received = (
            " ".join(f"{words[word]:<3}" for word in side[:, row]) for side in (qsos.sent, qsos.received)
        )
        transmitter = qsos.transmitter[row] if qsos.transmitter[row] in (0, 1) else ""
        tag = "X-QSO" if qsos.is_x_qso[row] else "QSO"
        lines.append(
            f"{tag}: {_frequency(int(qsos.khz[row])):>5} {MODES[qsos.mode[row]]} {moment:%Y-%m-%d %H%M} "
            f"{calls[qsos.sender[row]]:<13} {sent} {calls[qsos.call[row]]:<13} {received} {transmitter}".rstrip()
        )
    lines += [qtc_line(qtc, calls) for qtc in reading.logs[0].qtcs]
    return "\n".join([*lines, "END-OF-LOG:", ""])


def qtc_line(qtc: Qtc, calls: list[str]) -> str:
    moment = datetime.fromtimestamp(qtc.minute * 60, UTC)
    hour, minute = divmod(qtc.qso_time, 60)
    return (
        f"{'X-QTC' if qtc.is_x_qtc else 'QTC'}: {qtc.khz:>5} {MODES[qtc.mode]} {moment:%Y-%m-%d %H%M} "
        f"{calls[qtc.receiver]:<10} {qtc.series:<6} {calls[qtc.sender]:<10} "
        f"{hour:02}{minute:02} {calls[qtc.qso_call]:<10} {qtc.qso_serial}"
    )


def _frequency(khz: int) -> str:
    """A microwave band that was logged by its name is written so."""
    return next((band for band, (low, _) in MICROWAVE_LIMITS.items() if khz == low), str(khz))


def with_header(text: str, changes: dict[str, str]) -> str:
    """The log with these tags set. Every line keeps its number, unless a tag has to be added."""
    lines = split_lines(text)
    unwritten = dict(changes)
    tags = [tag_and_value(line)[0] for line in lines]
    for number, tag in enumerate(tags):
        if tag in changes:
            lines[number] = f"{tag}: {' '.join(unwritten.pop(tag, '').split())}".rstrip()
    after_start = tags.index("START-OF-LOG") + 1 if "START-OF-LOG" in tags else 0
    lines[after_start:after_start] = [
        f"{tag}: {' '.join(value.split())}" for tag, value in unwritten.items() if value
    ]
    return "\n".join(lines)
