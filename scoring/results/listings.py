"""The QSO and multiplier listings of the log-check reports.

They are laid out here, for many logs at once, since a template would take far longer over half a million
lines. They hold only QSO columns and a few marks, which the report explains.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import product
from typing import Generic, NamedTuple, TypeVar

import numpy as np
import polars as pl

from scoring.bands import BANDS
from scoring.cabrillo.table import NO_WORD, Ints
from scoring.engine.arrays import is_among, is_one_of, order_of, packed, starts_of
from scoring.engine.band_rules import band_limit
from scoring.engine.contest_logs import slot_of
from scoring.engine.judging import Judgement
from scoring.engine.pairing import NO_ROW
from scoring.engine.tally import Tally
from scoring.entries.entry import Entry
from scoring.reasons import REASON_LABELS, Reason
from scoring.results.judged_lines import JudgedLines, scattered
from scoring.results.losses import Losses
from scoring.verdicts import ERRORS, FOR_PARTNERS_ERROR, LABELS, Verdict

_EVIDENCE = "\n     > "
_CAUSE = "\n     < "
_NO_LINE_NUMBER = " " * 7
# A report opens with what costs most, and ends with what costs nothing.
_FIRST = (Verdict.NIL, Verdict.BUST, Verdict.EXCHANGE, Verdict.TIME, Verdict.BAND)
_LAST = (Verdict.DUPE, Verdict.UNIQUE, Verdict.NO_LOG, Verdict.UNSCORED, Verdict.OK)
_REPORT_ORDER = [*_FIRST, *(verdict for verdict in reversed(Verdict) if verdict not in (*_FIRST, *_LAST)), *_LAST]
_SECTION_KINDS = list(product((verdict.label for verdict in _REPORT_ORDER), REASON_LABELS, (False, True)))

# A section's verdict, its reason, and whether its lines count.
SectionKind = tuple[str, str, bool]
_Kind = TypeVar("_Kind")


class Listing(NamedTuple):
    """So many QSO lines or multipliers, as the text that the report prints."""

    size: int
    text: str


class ReportSection(NamedTuple):
    """One log's lines with one verdict and one reason, which all count or all do not."""

    verdict: str
    reason: str
    counts: bool
    limit: int
    """The minutes or the changes that the log's band rule allows."""
    size: int
    text: str


class Listings(Generic[_Kind]):
    """The listings of many logs, held as one long text until they are asked for."""

    def __init__(self, log: Ints, kind: Ints, text: pl.Series, names: Sequence[_Kind], between: str) -> None:
        """There is one listing for each log and kind, by which the texts must be sorted. `names` names the kinds."""
        starts = np.flatnonzero(starts_of(log) | starts_of(kind))
        bounds = np.append(starts, len(text))
        offsets = np.append(0, np.cumsum(text.str.len_chars().to_numpy() + len(between), dtype=np.int64))[bounds]
        self._whole: str = text.str.join(between).item()
        self._logs: list[int] = log[starts].tolist()
        self._kinds = [names[number] for number in kind[starts].tolist()]
        self._sizes: list[int] = np.diff(bounds).tolist()
        self._starts: list[int] = offsets[:-1].tolist()
        self._stops: list[int] = (offsets[1:] - len(between)).tolist()

    def of(self, log: int) -> dict[_Kind, Listing]:
        return {
            self._kinds[place]: Listing(self._sizes[place], self._whole[self._starts[place] : self._stops[place]])
            for place in range(bisect_left(self._logs, log), bisect_right(self._logs, log))
        }


def own_listings(lines: JudgedLines, span: slice, losses: Losses) -> Listings[SectionKind]:
    """The lines that the reports list, among these rows with these losses."""
    rows = _listed_rows(lines, span, losses)
    place = np.argsort(_REPORT_ORDER)[lines.judgement.verdict[rows]]
    kind = np.ravel_multi_index((place, lines.reason[rows], lines.counts[rows]), (len(Verdict), len(Reason), 2))
    log = lines.qsos.log[rows]
    order = order_of(packed(log, kind))
    return Listings(log[order], kind[order], _marked_lines(lines, rows, losses)[order], _SECTION_KINDS, "\n")


def sections_of(entry: Entry, listings: dict[SectionKind, Listing]) -> list[ReportSection]:
    return [
        ReportSection(verdict, reason, counts, band_limit(entry, reason), *listing)
        for (verdict, reason, counts), listing in listings.items()
    ]


def _listed_rows(lines: JudgedLines, span: slice, losses: Losses) -> Ints:
    if lines.judgement.contest_logs.rules.results.report_every_qso:
        return np.arange(span.start, span.stop)
    # A single-band entry's other bands are many, and no surprise.
    listed = is_one_of(lines.judgement.verdict[span], (Verdict.DUPE, Verdict.UNIQUE))
    listed |= lines.reason[span] != Reason.NONE
    listed[losses.rows - span.start] = True
    rows: Ints = span.start + np.flatnonzero(listed)
    return rows


def _marked_lines(lines: JudgedLines, rows: Ints, losses: Losses) -> pl.Series:
    qsos = lines.qsos
    cause = lines.cause(rows)
    frame = pl.DataFrame(
        {
            "line": qsos.line[rows],
            "text": lines.text_or_null(np.where(qsos.call[rows] != NO_WORD, rows, NO_ROW)),
            "correct": lines.correct(rows),
            "points": lines.points[rows],
            "lost_points": lines.lost_points[rows],
            "penalty": lines.penalty[rows],
            "evidence": lines.partner_text(rows),
            "cause_line": qsos.line[cause],
            "cause": lines.text_or_null(cause),
        }
    )
    multipliers = [
        scattered(
            pl.Series(lost.column.names, dtype=pl.String)[lost.column.value[losses.rows[lost.missing]]],
            np.searchsorted(rows, losses.rows[lost.missing]),
            len(rows),
        )
        for lost in losses.multipliers
    ]
    text = pl.concat_str(
        pl.col("line").cast(pl.String).str.pad_start(6),
        " " + pl.col("text"),
        "  => " + pl.col("correct"),
        pl.when(pl.col("points") > 0).then(pl.format("  (+{})", "points")),
        pl.when(pl.col("lost_points") > 0).then(pl.format("  (-{})", "lost_points")),
        pl.when(pl.col("penalty") > 0).then(pl.format("  [-{}]", "penalty")),
        *("  {" + pl.lit(names) + "}" for names in multipliers),
        _EVIDENCE + pl.col("evidence"),
        _CAUSE + pl.col("cause") + pl.format("  #{}", "cause_line"),
        ignore_nulls=True,
    )
    return frame.select(text).to_series()


def lost_through(judgement: Judgement) -> tuple[Ints, Ints]:
    """The rows that the cross-check faulted, in order of time, and the other log of each."""
    contest_logs = judgement.contest_logs
    qsos = judgement.contest_logs.qsos
    lost = is_one_of(judgement.verdict, (*ERRORS, *FOR_PARTNERS_ERROR.values()))
    lost &= ~contest_logs.lines_where(lambda entry: entry.listener)
    rows = np.flatnonzero(lost)
    rows = rows[np.lexsort((contest_logs.call_order[qsos.log[rows]], qsos.minute[rows]))]
    return rows, judgement.matches.other_log(rows)


def others_listings(lines: JudgedLines, lost: Ints, through: Ints, logs: range) -> Listings[str]:
    """For each of these logs, its part of what `lost_through` found."""
    chosen = np.flatnonzero((through >= logs.start) & (through < logs.stop))
    chosen = chosen[order_of(packed(through[chosen], lines.judgement.verdict[lost[chosen]]))]
    rows = lost[chosen]
    text = _NO_LINE_NUMBER + lines.text(rows)
    return Listings(through[chosen], lines.judgement.verdict[rows], text, LABELS, "\n")


def multiplier_listings(judgement: Judgement, raw: Tally, scored: slice) -> tuple[dict[str, Listings[str]], ...]:
    """The multipliers that count, and the lost ones. `raw` weighs the `scored` part of the final tally's rows."""
    qsos = judgement.contest_logs.qsos
    worked: dict[str, Listings[str]] = {}
    lost: dict[str, Listings[str]] = {}
    for column, final_new, raw_new in zip(
        judgement.values.multipliers, judgement.final.new_multiplier, raw.new_multiplier, strict=True
    ):
        new = final_new[scored]
        names = pl.Series(column.names, dtype=pl.String)
        alphabetical_rank = np.argsort(np.argsort(column.names))
        slot = slot_of(qsos, column.rule.per)
        kept = raw.rows[new]
        # Only a multiplier whose first line fell can be lost.
        doubtful = raw.rows[raw_new & ~new]
        replacements = raw.rows[new & ~raw_new]
        both = np.append(doubtful, replacements)
        keys = packed(qsos.log[both], slot[both], column.value[both])
        gone = doubtful[~is_among(keys[: len(doubtful)], keys[len(doubtful) :])]
        for listings, rows in ((worked, kept), (lost, gone)):
            band = qsos.band[rows] if "band" in column.rule.per else np.zeros(len(rows), np.int8)
            log = qsos.log[rows]
            value = column.value[rows]
            order = order_of(packed(log, band, alphabetical_rank[value]))
            text = names[value[order]]
            listings[column.rule.name] = Listings(log[order], band[order], text, ["", *BANDS[1:]], " ")
    return worked, lost
