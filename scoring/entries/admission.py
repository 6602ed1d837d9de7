"""From logs as read to entries: call, country, category, overlays, clubs, and all that is wrong with them."""

from collections.abc import Sequence

import numpy as np

from scoring.bands import CATEGORY_MODES, MODES
from scoring.cabrillo.lines import commonest_fault
from scoring.cabrillo.reading import Reading
from scoring.cabrillo.table import Qsos
from scoring.calls import is_call, is_call_or_listener_id, without_remarks
from scoring.countries import CountryFile
from scoring.entries.category import choose_category, facts_about, header_defaults
from scoring.entries.clubs import ClubList
from scoring.entries.declared import read_declared
from scoring.entries.entry import Entry, Ruling, Status
from scoring.entries.header_checks import CHECKS
from scoring.entries.overlays import valid_overlays
from scoring.entries.qso_masks import among, in_period
from scoring.entries.regions import region_in_header
from scoring.entries.signals import shared_band
from scoring.entries.summary import QsoSummary, shifted_lines, summarize_logs
from scoring.entries.timing import explain_timing
from scoring.findings import Finding, error, errors_in, quote, warning
from scoring.rules.model import Rules

_ONLY_FOR_COMPETITORS = ("exchange-misfit", "category-doubtful")


def admit(reading: Reading, rulings: Sequence[Ruling], rules: Rules, countries: CountryFile) -> list[Entry]:
    """One entry for each log. A log with an error is a checklog here; the intake refuses it."""
    bounds = reading.qsos.bounds(len(reading.logs))
    clubs = ClubList(rules.clubs)
    defaults = header_defaults(rules)
    entries = []
    for number, (log, summary) in enumerate(zip(reading.logs, summarize_logs(reading, rules), strict=True)):
        entry = Entry(log.name, log.header, list(log.findings), rulings[number], qsos=summary.qsos, qtcs=log.qtcs)
        if log.is_cabrillo:
            _read_header(entry, summary, rules, countries, clubs, defaults)
            rows = slice(bounds[number], bounds[number + 1])
            lines_usable = _check_lines(entry, summary, reading, rows, rules)
            entry.usable = lines_usable and bool(entry.call)
            entry.status = _status(entry)
        entries.append(entry)
    return entries


def _read_header(
    entry: Entry,
    summary: QsoSummary,
    rules: Rules,
    countries: CountryFile,
    clubs: ClubList,
    defaults: dict[str, str],
) -> None:
    header = entry.header
    declared = read_declared(header, rules, entry.ruling.category)
    entry.findings += declared.findings
    listening = {category.id for category in rules.categories if category.listener}
    entry.listener = bool(listening) and (
        declared.get("transmitter") == "SWL" or declared.get("category") in listening
    )
    if is_call(header.call) or (entry.listener and is_call_or_listener_id(header.call)):
        entry.call = header.call
        entry.place = countries.locate(rules.cross_check.same_station.get(entry.call, entry.call), rules.wae)
        entry.national = entry.place is not None and entry.place.prefix in rules.national
    else:
        value = quote(header.get("CALLSIGN"))
        entry.findings.append(error("callsign", header.line("CALLSIGN"), value=value, example="CALLSIGN: PY2ABC"))
    if entry.listener:
        entry.findings[:] = [finding for finding in entry.findings if finding.code != "other-sender"]
    if entry.national:
        entry.region = region_in_header(header, rules)
    facts = facts_about(entry, declared, summary, rules)
    if declared.get("operator") != "CHECKLOG":
        entry.category = choose_category(entry, facts, summary, rules, defaults)
    entry.facts = facts.values
    if entry.category:
        entry.overlays = valid_overlays(entry, declared.overlays, facts, rules)
        entry.clubs = clubs.shares_of(entry, multi_op=facts.values.get("operator") == "MULTI-OP")
    by_rule = without_remarks(entry.call) in rules.header.hors_concours
    entry.hors_concours = by_rule or entry.ruling.hors_concours or bool(declared.get("hors_concours"))
    entry.findings += [finding for check in CHECKS for finding in check(entry, facts, rules)]
    if entry.hors_concours:
        entry.findings[:] = [finding for finding in entry.findings if finding.code not in _ONLY_FOR_COMPETITORS]


def _check_lines(entry: Entry, summary: QsoSummary, reading: Reading, rows: slice, rules: Rules) -> bool:
    qsos = reading.qsos
    if summary.lines == 0:
        entry.findings.append(error("no-qsos", example=rules.example_line()))
        return False
    sound_lines = summary.readable - summary.shifted
    if sound_lines < summary.lines / 2:
        # One error for the whole log: the same fault on every line would bury the cause.
        fault = commonest_fault(entry.findings)
        entry.findings[:] = [finding for finding in entry.findings if finding.code != "unreadable-qso"]
        if fault is None or summary.shifted > summary.lines - summary.readable:
            fault = _first_shifted(reading, rows, rules)
        fields = " ".join(field.name.upper() for field in rules.exchange)
        entry.findings.append(
            error("columns", fault.line, **(fault.params | {"example": rules.example_line(), "fields": fields}))
        )
        return False
    if summary.in_period < summary.qsos:
        readable = qsos.readable[rows]
        entry.findings += explain_timing(
            qsos.minute[rows][readable], qsos.line[rows][readable], summary.in_period, entry.place, rules
        )
    entry.findings += _why_nothing_counts(entry, summary, qsos, rows, rules)
    if entry.category and entry.category.rule.band_rule and entry.category.rule.band_rule.signals == "two":
        entry.findings += shared_band(qsos.take(rows))
    # Another year's log would only cost its partners QSOs.
    return not any(finding.code == "other-year" for finding in entry.findings)


def _first_shifted(reading: Reading, rows: slice, rules: Rules) -> Finding:
    qsos = reading.qsos.take(rows)
    words = list(reading.words)
    shifted = np.flatnonzero(shifted_lines(qsos, words, rules))
    row = shifted[qsos.line[shifted].argmin()]
    received = quote(" ".join(words[word] for word in qsos.received[:, row]))
    return warning("unreadable-qso", int(qsos.line[row]), column="count", side="received", word=received)


def _why_nothing_counts(entry: Entry, summary: QsoSummary, qsos: Qsos, rows: slice, rules: Rules) -> list[Finding]:
    """An error if no QSO is in the contest's, or the category's, bands and modes. The period is explained elsewhere."""
    category = entry.category
    if not summary.qsos:
        return [error("only-x-qsos")] if category else []
    if not summary.in_period:
        return []
    if not summary.bands:
        return [_outside_the_contest(qsos.take(rows), rules)]
    if category is None or entry.ruling.category:
        return []
    modes = [CATEGORY_MODES[mode] for mode in summary.modes]
    for tag, entered, logged in (
        ("CATEGORY-BAND", category.bands, summary.bands),
        ("CATEGORY-MODE", () if category.mode == "MIXED" else (category.mode,), modes),
    ):
        if entered and not set(entered) & set(logged):
            line = entry.header.line(tag)
            return [error("outside-category", line, tag=tag, entered=", ".join(entered), logged=", ".join(logged))]
    return []


def _outside_the_contest(qsos: Qsos, rules: Rules) -> Finding:
    timely = qsos.take(qsos.readable & ~qsos.is_x_qso & in_period(qsos.minute, rules))
    in_mode = timely.take(among(timely.mode, rules.modes, MODES))
    example = rules.example_line()
    if not len(in_mode):
        mode = MODES[timely.mode[0]]
        return error(
            "outside-modes", int(timely.line[0]), mode=mode, choices=", ".join(rules.modes), example=example
        )
    choices = ", ".join([f"{low}-{high} kHz" for low, high in rules.segments] or rules.bands)
    return error("outside-bands", int(in_mode.line[0]), khz=int(in_mode.khz[0]), choices=choices, example=example)


def _status(entry: Entry) -> Status:
    if entry.ruling.status in (Status.WITHDRAWN, Status.DISQUALIFIED):
        return entry.ruling.status
    return Status.CHECKLOG if entry.category is None or errors_in(entry.findings) else entry.ruling.status
