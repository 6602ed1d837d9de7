"""The judged QSO lines as text columns, for qsos.csv and the reports."""

from functools import cached_property

import numpy as np
import polars as pl

from scoring.bands import MODES
from scoring.cabrillo.table import Ints, Mask
from scoring.engine.arrays import order_of, packed, starts_of
from scoring.engine.judging import Judgement
from scoring.engine.pairing import NO_ROW
from scoring.engine.screening import are_from_own_log
from scoring.entries.entry import Status
from scoring.reasons import Reason
from scoring.results.losses import Losses, find_losses, reasons_and_causes
from scoring.verdicts import LABELS, Verdict

_MILLISECONDS_A_MINUTE = 60_000
_MODES = pl.Series(MODES)
_LABELS = pl.Series(LABELS)
_NULL = pl.Series([None], dtype=pl.String)


class JudgedLines:
    """Gives any rows of a judgement's QSO table as text."""

    def __init__(self, judgement: Judgement) -> None:
        self.judgement = judgement
        self.qsos = judgement.contest_logs.qsos
        self.calls = pl.Series(judgement.contest_logs.stations.calls, dtype=pl.String)
        self.words = pl.Series(list(judgement.contest_logs.words), dtype=pl.String)
        self.entrants = pl.Series([entry.call for entry in judgement.contest_logs.entries], dtype=pl.String)

    @cached_property
    def points(self) -> Ints:
        return self._scored(self.judgement.final.points)

    @cached_property
    def penalty(self) -> Ints:
        return self._scored(self.judgement.final.penalty)

    def _scored(self, column: Ints) -> Ints:
        scored = self.judgement.by_line(column)
        scored[self.judgement.contest_logs.lines_where(lambda entry: entry.status is Status.CHECKLOG)] = 0
        return scored

    @cached_property
    def counts(self) -> Mask:
        return self.judgement.by_line(self.judgement.final.counts) > 0

    @cached_property
    def losses(self) -> Losses:
        return find_losses(self.judgement, self.counts, self.points, self.penalty)

    @cached_property
    def _reasons_and_causes(self) -> tuple[Ints, dict[int, int]]:
        return reasons_and_causes(self.judgement)

    @property
    def reason(self) -> Ints:
        return self._reasons_and_causes[0]

    def cause(self, rows: Ints) -> Ints:
        """The row of the same log that shows each band violation, and NO_ROW for the rest."""
        causes = self._reasons_and_causes[1]
        cause = np.full(len(rows), NO_ROW)
        broken = np.flatnonzero(self.judgement.verdict[rows] == Verdict.BAND_CHANGE)
        cause[broken] = [causes.get(row, NO_ROW) for row in rows[broken].tolist()]
        return cause

    @cached_property
    def lost_points(self) -> Ints:
        points = np.zeros(len(self.qsos), np.int32)
        points[self.losses.rows] = self.losses.points
        return points

    def partner_text(self, rows: Ints) -> pl.Series:
        """The line of the other log, where the cross-check's verdict rests on one, and null for the rest."""
        partner = self.judgement.matches.partner[rows]
        return self.text_or_null(np.where(are_from_own_log(self.judgement.verdict[rows]), NO_ROW, partner))

    def text_or_null(self, rows: Ints) -> pl.Series:
        given = np.flatnonzero(rows != NO_ROW)
        return scattered(self.text(rows[given]) if len(given) else _NULL[:0], given, len(rows))

    def text(self, rows: Ints) -> pl.Series:
        """The lines as they were logged, without the tag."""
        qsos = self.qsos
        minutes, minute_index = np.unique(qsos.minute[rows], return_inverse=True)
        stamps = (
            pl.Series(minutes.astype(np.int64) * _MILLISECONDS_A_MINUTE)
            .cast(pl.Datetime("ms"))
            .dt.strftime("%Y-%m-%d %H%M")
        )
        parts = [
            pl.Series(qsos.khz[rows]).cast(pl.String).str.pad_start(5),
            _MODES[qsos.mode[rows]],
            stamps[minute_index],
            self._padded_calls[qsos.sender[rows]],
            *(self._padded_words[column[rows]] for column in qsos.sent),
            self._padded_calls[qsos.call[rows]],
            *(self._padded_words[column[rows]] for column in qsos.received),
        ]
        return joined(parts).str.strip_chars_end()

    @cached_property
    def _padded_calls(self) -> pl.Series:
        return self.calls.str.pad_end(10)

    @cached_property
    def _padded_words(self) -> pl.Series:
        return self.words.str.pad_end(3)

    def correct(self, rows: Ints) -> pl.Series:
        """The right call of a bust, the right exchange of a wrong one, and null for the rest."""
        verdict = self.judgement.verdict[rows]
        matches = self.judgement.matches
        contest_logs = self.judgement.contest_logs
        busts = np.flatnonzero(verdict == Verdict.BUST)
        busts = busts[matches.partner[rows[busts]] != NO_ROW]
        wrong = np.flatnonzero(verdict == Verdict.EXCHANGE)
        wrong = wrong[self._shows_right_exchange(rows[wrong])]
        sent = [self.words[matches.expected(field, rows[wrong])] for field in contest_logs.compared_fields]
        right_calls = self.calls[contest_logs.on_air_call[self.qsos.log[matches.partner[rows[busts]]]]]
        right = pl.concat([right_calls, joined(sent) if sent else self.words[:0]])
        return scattered(right, np.append(busts, wrong), len(rows))

    def _shows_right_exchange(self, rows: Ints) -> Mask:
        matches = self.judgement.matches
        reason = matches.reason[rows]
        without_partner = np.isin(reason, (Reason.OTHERS_AGREE, Reason.IMPOSSIBLE_ZONE))
        has_evidence: Mask = (matches.partner[rows] != NO_ROW) | without_partner
        of_heard_station: Mask = reason != Reason.CORRESPONDENT_EXCHANGE
        return has_evidence & of_heard_station

    def table(self, logs: list[int]) -> pl.DataFrame:
        """The rows of qsos.csv for these logs."""
        rows = self.judgement.contest_logs.rows_of_all(logs)
        log = self.qsos.log[rows]
        line = self.qsos.line[rows]
        out_of_file_order = (line[1:] < line[:-1]) & (log[1:] == log[:-1])
        if out_of_file_order.any():
            rows = rows[order_of(packed(np.cumsum(starts_of(log)), line))]
        return pl.DataFrame(
            {
                "call": self.entrants[self.qsos.log[rows]],
                "line": self.qsos.line[rows],
                "verdict": _LABELS[self.judgement.verdict[rows]],
                "points": self.points[rows],
                "penalty": self.penalty[rows],
                "correct": self.correct(rows),
            }
        )


def joined(parts: list[pl.Series], between: str = " ") -> pl.Series:
    frame = pl.DataFrame({str(number): part for number, part in enumerate(parts)})
    return frame.select(pl.concat_str(pl.all(), separator=between)).to_series()


def scattered(texts: pl.Series, places: Ints, length: int) -> pl.Series:
    """A column with the texts at these places, and null elsewhere."""
    # Every other place points past the texts, at one null.
    source = np.full(length, len(texts), np.uint32)
    source[places] = np.arange(len(texts))
    return pl.concat([texts, _NULL], rechunk=True)[source]
