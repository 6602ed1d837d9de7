"""The committee's review list: what a person should look at. Nothing here changes a score."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from heapq import nsmallest

import numpy as np

from scoring.cabrillo.table import Ints, Mask
from scoring.calls import station_call
from scoring.countries import Place
from scoring.engine.arrays import is_one_of
from scoring.engine.judging import Judgement
from scoring.engine.pairing import NO_ROW
from scoring.engine.stations import NOBODY
from scoring.entries.entry import Status
from scoring.entries.qso_masks import band_only
from scoring.findings import Parameter, errors_in, quote
from scoring.reasons import Reason
from scoring.results.clubs import ClubResult
from scoring.results.faults import fault_of
from scoring.results.standings import Result
from scoring.rules.model import Rules
from scoring.text import folded
from scoring.verdicts import ERRORS, Verdict

_LEAST_LINES = 5
_MISSING_LOGS_SHOWN = 25
# A station without a log is listed once so many logs hold it.
_MISSING_LOG_LEAST_PARTNERS = 3
# Findings on a receipt that the committee should know of too.
_FLAGGED_FINDINGS = (
    "category-compulsory",
    "category-doubtful",
    "club-unknown",
    "exchange-misfit",
    "exchange-not-yours",
    "no-transmitter-column",
    "other-sender",
    "overlay-date-guessed",
    "overlay-not-sent",
    "overlay-unproven",
    "photos-needed",
    "power-over-limit",
    "several-operators",
    "signals-on-one-band",
)
# Common ones, which matter to the committee only in a winner's log.
_FLAGGED_FOR_WINNERS = (
    "assumed",
    "bad-value",
    "category-denied",
    "mode-from-qsos",
    "own-country-unknown",
    "power-in-soapbox",
    "repeated-tag",
    "soapbox-missing",
    "too-few-bands",
    "unknown-category",
)
# The parameters that say what an item is about. The others are figures, which a rescore may change.
_IDENTIFYING = (
    "band",
    "category",
    "club",
    "edge",
    "first",
    "khz",
    "line",
    "name",
    "overlay",
    "sent",
    "tag",
    "value",
    "year",
)
# ITU Region 1 is Europe, Africa and these parts of Asia.
_REGION_1_IN_ASIA = {
    *("UA9", "UN", "UK", "EX", "EY", "EZ", "4L", "4J", "EK", "JT", "TA", "5B", "ZC4", "4X", "E4"),
    *("OD", "YK", "JY", "YI", "HZ", "9K", "A4", "A6", "A7", "A9", "7O"),
}
_AFRICA_IN_REGION_3 = {"VQ9", "FT/x", "FT/z", "VK0H"}


@dataclass(frozen=True)
class ReviewItem:
    """One thing for the committee to look at; templates/words/review.j2 has a sentence for each code."""

    code: str
    call: str
    params: dict[str, Parameter]
    affects_award: bool = False
    calls: tuple[str, ...] = ()
    """Where routine notes are shown as one item, their calls; `call` is then empty."""

    @property
    def key(self) -> str:
        """The same after a rescore, for as long as the item is about the same thing."""
        about = [self.params.get(name) for name in _IDENTIFYING]
        return hashlib.sha256(json.dumps([self.code, self.call, sorted(self.calls), about]).encode()).hexdigest()[
            :16
        ]


def review(
    judgement: Judgement, results: list[Result], clubs: list[ClubResult], unused: Mapping[str, str]
) -> list[ReviewItem]:
    """`unused` gives the file's name, if it has one, for each station whose log came but could not be used."""
    checks = (
        _faults_throughout,
        _flagged_entries,
        _costly_logs,
        _many_uniques,
        _clocks,
        _forbidden_frequencies,
        _regions_unknown,
    )
    return [
        *(item for check in checks for item in sorted(check(judgement), key=_largest_count_first)),
        *_stations_without_logs(judgement, unused),
        *_winners_findings(judgement, results),
        *_club_names_mended(judgement, clubs),
        *_winners_without_frequencies(judgement, results),
        *_audio_candidates(judgement, results),
    ]


def _largest_count_first(item: ReviewItem) -> tuple[str, int, str]:
    return item.code, -int(item.params.get("count") or 0), item.call


def _per_log(judgement: Judgement, logs: Ints) -> Ints:
    return np.bincount(logs, minlength=len(judgement.contest_logs.entries))


def _large_shares(
    judgement: Judgement, code: str, counts: Ints, totals: Ints, percent: int
) -> Iterator[ReviewItem]:
    for log in np.flatnonzero((counts >= _LEAST_LINES) & (100 * counts >= percent * totals)).tolist():
        share = round(100 * counts[log] / totals[log])
        yield ReviewItem(
            code, judgement.contest_logs.entries[log].call, {"count": int(counts[log]), "percent": share}
        )


def _faults_throughout(judgement: Judgement) -> Iterator[ReviewItem]:
    for pattern in judgement.matches.patterns:
        fault = fault_of(judgement, pattern)
        yield ReviewItem(fault.code, fault.call, dict(fault.params))


def lost_through_others(judgement: Judgement) -> Ints:
    """The lines that disagree with their partner's log, unless a fault of their own log is known to be the cause."""
    contest_logs = judgement.contest_logs
    matches = judgement.matches
    lost = is_one_of(judgement.verdict, (verdict for verdict in ERRORS if verdict is not Verdict.BUST))
    for pattern in matches.patterns:
        if pattern.reason in (Reason.WRONG_BAND, Reason.CLOCK_JUMP):
            own = matches.partner[pattern.partner_rows]
            lost[own[own != NO_ROW]] = False
    rows = np.flatnonzero(lost & (contest_logs.their_log != NOBODY))
    if not contest_logs.rules.cross_check.correct_clocks:
        has_wrong_clock = judgement.clock_offsets[contest_logs.qsos.log[rows]] != 0
        rows = rows[~has_wrong_clock | (judgement.verdict[rows] != Verdict.TIME)]
    return rows


def _costly_logs(judgement: Judgement) -> Iterator[ReviewItem]:
    their_log = judgement.contest_logs.their_log
    counts = _per_log(judgement, their_log[lost_through_others(judgement)])
    totals = _per_log(judgement, their_log[their_log != NOBODY])
    return _large_shares(
        judgement, "costly-log", counts, totals, judgement.contest_logs.rules.review.costly_percent
    )


def _many_uniques(judgement: Judgement) -> Iterator[ReviewItem]:
    contest_logs = judgement.contest_logs
    counts = _per_log(judgement, contest_logs.qsos.log[judgement.verdict == Verdict.UNIQUE])
    return _large_shares(
        judgement, "many-uniques", counts, np.diff(contest_logs.bounds), contest_logs.rules.review.unique_percent
    )


def _clocks(judgement: Judgement) -> Iterator[ReviewItem]:
    code = "clock-corrected" if judgement.contest_logs.rules.cross_check.correct_clocks else "clock-off"
    for log in np.flatnonzero(judgement.clock_offsets).tolist():
        yield ReviewItem(
            code, judgement.contest_logs.entries[log].call, {"minutes": int(judgement.clock_offsets[log])}
        )


def _in_region_1(place: Place | None) -> bool:
    if place is None or place.prefix in _AFRICA_IN_REGION_3:
        return False
    return place.continent in ("EU", "AF") or place.prefix in _REGION_1_IN_ASIA


def _lines_by_log(judgement: Judgement, code: str, lines: Mask) -> Iterator[ReviewItem]:
    qsos = judgement.contest_logs.qsos
    rows = np.flatnonzero(lines)
    for log, first, count in zip(*np.unique(qsos.log[rows], return_index=True, return_counts=True), strict=True):
        params: dict[str, Parameter] = {"count": int(count), "line": int(qsos.line[rows[first]])}
        yield ReviewItem(
            code, judgement.contest_logs.entries[log].call, params | {"khz": int(qsos.khz[rows[first]])}
        )


def _forbidden_frequencies(judgement: Judgement) -> Iterator[ReviewItem]:
    contest_logs = judgement.contest_logs
    for limit in contest_logs.rules.review.forbidden:
        inside = (contest_logs.qsos.khz >= limit.khz[0]) & (contest_logs.qsos.khz <= limit.khz[1])
        inside &= contest_logs.lines_where(lambda entry: _in_region_1(entry.place))
        yield from _lines_by_log(judgement, "forbidden-frequency", inside)


def _flagged_entries(judgement: Judgement) -> Iterator[ReviewItem]:
    with_other_call = {pattern.log for pattern in judgement.matches.patterns if pattern.reason is Reason.OTHER_CALL}
    for log, entry in enumerate(judgement.contest_logs.entries):
        for finding in entry.findings:
            is_said_already = finding.code == "other-sender" and log in with_other_call
            if finding.code in _FLAGGED_FINDINGS and not is_said_already:
                # A stored run outlives an erasure, so it must not hold a date of birth.
                params = {key: value for key, value in finding.params.items() if key not in ("date", "text")}
                yield ReviewItem(finding.code, entry.call, params)
        if entry.status is Status.CHECKLOG and errors_in(entry.findings):
            yield ReviewItem("faulty-checklog", entry.call, {})
        for overlay in entry.overlays:
            if overlay.first_entry_only and entry.ruling.entered_before:
                yield ReviewItem("entered-before", entry.call, {"overlay": overlay.id})


def _regions_unknown(judgement: Judgement) -> Iterator[ReviewItem]:
    contest_logs = judgement.contest_logs
    for column in judgement.values.multipliers:
        if column.rule.source == "region":
            counted = judgement.final.rows[judgement.final.counts]
            rows = counted[
                (column.value[counted] == 0) & contest_logs.stations.national[contest_logs.qsos.call[counted]]
            ]
            for call, count in zip(*np.unique(contest_logs.worked[rows], return_counts=True), strict=True):
                yield ReviewItem("region-unknown", contest_logs.stations.calls[call], {"count": int(count)})


def winners(results: list[Result], rules: Rules) -> set[str]:
    """Those with an award or a plaque; where the rules give no awards, the first of each category and overlay."""
    return {
        result.call
        for result in results
        if result.honours
        or (not rules.awards and any(standing.ranks.get("world") == 1 for standing in result.standings))
    }


def _winners_findings(judgement: Judgement, results: list[Result]) -> Iterator[ReviewItem]:
    calls = winners(results, judgement.contest_logs.rules)
    for entry in sorted(judgement.contest_logs.entries, key=lambda entry: entry.call):
        for finding in entry.findings if entry.call in calls else ():
            if finding.code in _FLAGGED_FOR_WINNERS:
                yield ReviewItem(finding.code, entry.call, finding.params)


def _club_names_mended(judgement: Judgement, clubs: list[ClubResult]) -> Iterator[ReviewItem]:
    """The logs that count for a club because their spelling was taken for a slip of its name."""
    claimed = {
        entry.call: [folded(share.club) for share in entry.clubs] for entry in judgement.contest_logs.entries
    }
    for club in clubs:
        for call in club.members:
            if folded(club.name) not in claimed[call]:
                yield ReviewItem("club-guessed", call, {"club": club.name})


def _stations_without_logs(judgement: Judgement, unused: Mapping[str, str]) -> Iterator[ReviewItem]:
    entered = {station_call(entry.call) for entry in judgement.contest_logs.entries}
    for sender, name in sorted(unused.items()):
        if station_call(sender) not in entered:
            yield ReviewItem("log-not-used", sender, {"name": quote(name)})
    sent_a_log = {station_call(call) for call in unused}
    logs_with = judgement.matches.logs_with
    calls = judgement.contest_logs.stations.calls
    without_log = judgement.contest_logs.stations.log < 0
    missing = np.flatnonzero(without_log & (logs_with >= _MISSING_LOG_LEAST_PARTNERS))
    counts = zip(missing.tolist(), logs_with[missing].tolist(), strict=True)
    most_logged_first = ((-count, calls[call]) for call, count in counts if calls[call] not in sent_a_log)
    for negative_count, call in nsmallest(_MISSING_LOGS_SHOWN, most_logged_first):
        yield ReviewItem("missing-log", call, {"count": -negative_count})


def _winners_without_frequencies(judgement: Judgement, results: list[Result]) -> Iterator[ReviewItem]:
    """CQ WW X.1."""
    contest_logs = judgement.contest_logs
    if not contest_logs.rules.review.winners_give_frequencies:
        return
    leaders = {
        result.call
        for result in results
        if any(1 in (standing.ranks.get("world"), standing.ranks.get("continent")) for standing in result.standings)
        or any(honour.area in ("world", "continent") for honour in result.honours)
    }
    for log, entry in sorted(enumerate(contest_logs.entries), key=lambda pair: pair[1].call):
        if entry.call in leaders:
            khz = contest_logs.qsos.khz[contest_logs.rows_of(log)]
            if count := int(np.count_nonzero(band_only(khz))):
                yield ReviewItem("band-only", entry.call, {"count": count})


def _audio_candidates(judgement: Judgement, results: list[Result]) -> Iterator[ReviewItem]:
    """CQ WW XII.B: the leaders of the world, of each continent, and of the countries named."""
    rules = judgement.contest_logs.rules.review
    for result in results:
        areas = (
            ("world", "continent", "country") if result.prefix in rules.audio_countries else ("world", "continent")
        )
        leading = (
            (standing, area, rank)
            for standing in result.standings
            if standing.id in rules.audio_categories
            for area, rank in standing.ranks.items()
            if area in areas and rank <= rules.audio_places
        )
        for standing, area, rank in leading:
            yield ReviewItem("audio", result.call, {"category": standing.name, "area": area, "rank": rank})
            break
