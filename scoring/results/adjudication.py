"""Adjudicating a whole contest: files in, verdicts and results out. A file that cannot be used is listed with its cause."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from scoring.cabrillo.reading import LogFile, Reading, read_logs
from scoring.calls import is_call, tidy_call
from scoring.countries import CountryFile, load_countries
from scoring.engine.judging import Judgement, judge
from scoring.entries.admission import admit
from scoring.entries.entry import Entry, Ruling, Status
from scoring.findings import Finding, error, errors_in, quote
from scoring.results.awards import give_awards, give_plaques
from scoring.results.clubs import ClubResult, rank_clubs
from scoring.results.review import ReviewItem, review
from scoring.results.review_order import in_order
from scoring.results.standings import Result, rank_entries
from scoring.rules.model import Rules


@dataclass(frozen=True)
class Adjudication:
    """The outcome of a whole contest: what is published, what the committee reviews, and every verdict."""

    results: list[Result]
    clubs: list[ClubResult]
    review: list[ReviewItem]
    checklogs: list[str]
    withdrawn: list[str]
    """Empty unless the rules publish withdrawals."""
    unused: dict[str, list[Finding]]
    """By file name."""
    judgement: Judgement


@dataclass(frozen=True)
class CheckedContest:
    """The first half of an adjudication: every verdict and score, but no ranks."""

    judgement: Judgement
    unused: dict[str, list[Finding]]
    """By file name."""
    unusable: dict[str, str]
    """The names of the files that could not be used, by the call that each probably has."""


def adjudicate(
    files: Iterable[LogFile],
    rules: Rules,
    countries: CountryFile | None = None,
    rulings: Mapping[str, Ruling] | None = None,
    on_step: Callable[[str], object] = lambda step: None,
    unfiled: Iterable[str] = (),
) -> Adjudication:
    """`rulings` go by file name. `on_step` hears "checking" and "ranking" as they begin.

    `unfiled` are the calls whose logs came but are not among the files, so that nobody is told that they sent none.
    """
    checked = check_contest(files, rules, countries or load_countries(), rulings, on_step)
    on_step("ranking")
    return rank_contest(checked, unfiled)


def check_contest(
    files: Iterable[LogFile],
    rules: Rules,
    countries: CountryFile,
    rulings: Mapping[str, Ruling] | None,
    on_step: Callable[[str], object],
) -> CheckedContest:
    rulings = rulings or {}
    reading = read_logs(files, rules, countries)
    on_step("checking")
    entries = admit(reading, [rulings.get(log.name, Ruling()) for log in reading.logs], rules, countries)
    unusable = {call: entry.file for entry in entries if not entry.usable and (call := _likely_call(entry))}
    reading, entries, unused = _one_log_for_each_call(reading, entries)
    return CheckedContest(judge(reading, entries, rules, countries, cross_check=True), unused, unusable)


def rank_contest(checked: CheckedContest, unfiled: Iterable[str] = ()) -> Adjudication:
    judgement = checked.judgement
    rules = judgement.contest_logs.rules
    entries = judgement.contest_logs.entries
    not_used = dict.fromkeys(unfiled, "") | checked.unusable
    results = rank_entries(judgement)
    give_awards(results, rules)
    give_plaques(entries, results, rules)
    clubs = rank_clubs(entries, results, rules.clubs)
    withdrawn = [
        entry.call for entry in entries if entry.status is Status.WITHDRAWN and rules.results.note_withdrawals
    ]
    return Adjudication(
        results=results,
        clubs=clubs,
        review=in_order(review(judgement, results, clubs, not_used), results, clubs, judgement),
        checklogs=sorted(entry.call for entry in entries if entry.status is Status.CHECKLOG),
        withdrawn=sorted(withdrawn),
        unused=checked.unused,
        judgement=judgement,
    )


def _preferred_first(entry: Entry) -> tuple[bool, bool, int, int, str]:
    """Of several files with one call, an entry beats a checklog, and then the longer log the shorter.

    Last comes a log whose lines carry another call, since its CALLSIGN is probably mistyped.
    """
    other_senders = sum(int(found.params["count"] or 0) for found in entry.findings if found.code == "other-sender")
    is_anothers = other_senders > entry.qsos / 2
    return is_anothers, entry.status is Status.CHECKLOG, -entry.qsos, len(entry.file), entry.file


def _likely_call(entry: Entry) -> str | None:
    """Whose log an unusable file is: by its CALLSIGN, else by its QSO lines, else by its name."""
    on_lines = (str(finding.params["call"]) for finding in entry.findings if finding.code == "other-sender")
    by_name = tidy_call(entry.file.partition(".")[0]).replace("-", "/").replace("_", "/")
    return next(filter(is_call, (entry.call, *on_lines, by_name)), None)


def _one_log_for_each_call(
    reading: Reading, entries: list[Entry]
) -> tuple[Reading, list[Entry], dict[str, list[Finding]]]:
    """The logs that are used, their entries, and the cause for each file that is not."""
    unused = {entry.file: errors_in(entry.findings) for entry in entries if not entry.usable}
    chosen: dict[str, Entry] = {}
    usable = (entry for entry in entries if entry.usable)
    for entry in sorted(usable, key=_preferred_first):
        used = chosen.setdefault(entry.call, entry)
        if used is not entry:
            unused[entry.file] = [error("same-call", call=entry.call, name=quote(used.file))]
    kept = np.array([chosen.get(entry.call) is entry for entry in entries], bool)
    if not kept.all():
        qsos = reading.qsos.take(kept[reading.qsos.log])
        new_number = np.cumsum(kept, dtype=np.int32) - 1
        renumbered = replace(qsos, log=new_number[qsos.log])
        logs = [log for log, keep in zip(reading.logs, kept, strict=True) if keep]
        reading = replace(reading, logs=logs, qsos=renumbered)
    return reading, [entry for entry, keep in zip(entries, kept, strict=True) if keep], dict(sorted(unused.items()))
