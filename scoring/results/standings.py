"""The published results, as plain data that a run can store, and the ranking that fills them."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import TypeVar

from scoring.cabrillo.writing import without_addresses
from scoring.engine.judging import Judgement
from scoring.engine.scores import Score
from scoring.entries.birth_dates import public_names
from scoring.entries.entry import Entry, Status
from scoring.results.tie_breaks import tie_break_figures
from scoring.rules.model import Rules
from scoring.rules.terms import Area

Merit = tuple[float, ...]
_Score = TypeVar("_Score", int, Merit)
_OVERALL_AREAS: tuple[Area, ...] = ("world", "country")


@dataclass
class Standing:
    """An entry's place in one category or overlay."""

    id: str
    name: str
    score: Score
    ranks: dict[Area, int] = field(default_factory=dict)
    tie_breaks: tuple[float, ...] = ()

    @property
    def merit(self) -> Merit:
        """What entries are ranked by; the greater is the better."""
        return self.score.score, *self.tie_breaks

    @property
    def best_first(self) -> Merit:
        """A key for sorting."""
        return tuple(-figure for figure in self.merit)


@dataclass(frozen=True)
class Honour:
    """An award by the rules, or a plaque from the organizers' list."""

    category: str
    area: Area
    area_name: str
    place: int
    plaque: str = ""
    sponsor: str = ""
    posted: bool = False


@dataclass
class Result:
    """One entry as the results list it: who, where, its standings and its awards."""

    call: str
    category: Standing
    name: str = ""
    status: Status = Status.ACCEPTED
    hors_concours: bool = False
    country: str = ""
    prefix: str = ""
    continent: str = ""
    national: bool = False
    location: str = ""
    operators: str = ""
    claimed: int | None = None
    wants_certificate: bool = True
    overlays: list[Standing] = field(default_factory=list)
    clubs: list[str] = field(default_factory=list)
    honours: list[Honour] = field(default_factory=list)
    overall_ranks: dict[Area, int] = field(default_factory=dict)
    """Among all categories together, in the world and in the country, where the rules promise that."""

    def __post_init__(self) -> None:
        # Here, so that it holds for the results that an earlier release stored too.
        self.name = public_names(self.name)
        self.operators = public_names(self.operators)

    @property
    def competes(self) -> bool:
        return self.status is Status.ACCEPTED and not self.hors_concours

    @property
    def shown_status(self) -> str:
        return "hors-concours" if self.hors_concours and self.status is Status.ACCEPTED else str(self.status)

    @property
    def standings(self) -> list[Standing]:
        return [self.category, *self.overlays]

    @property
    def gets_certificate(self) -> bool:
        return self.status is Status.ACCEPTED and self.wants_certificate

    def listed_ranks(self, rules: Rules) -> dict[Area, int]:
        """The category's ranks as people are told them. Where the nation is one country, one rank stands for both."""
        ranks = dict(self.category.ranks)
        # PY0F and the other islands belong to PY, while OH and SM are countries of their own.
        is_the_nation = all(prefix.startswith(self.prefix) for prefix in rules.national)
        if "national" in ranks and is_the_nation:
            ranks.pop("country", None)
        return ranks

    def area_name(self, area: Area) -> str | None:
        """Its group in that area; None if it is outside."""
        if area in ("national", "international"):
            return "" if self.national == (area == "national") else None
        if area == "world":
            return ""
        return (self.continent if area == "continent" else self.country) or None


def checklog_result(call: str, name: str = "") -> Result:
    """A checklog has no result. This stands in for one on its certificate."""
    nothing = Score(qsos=0, points=0, penalty=0, multipliers={}, score=0, bands={})
    return Result(call, Standing("CHECKLOG", "CHECKLOG", nothing), name, Status.CHECKLOG)


def shared_ranks(scores: Iterable[_Score]) -> dict[_Score, int]:
    """The rank of each score; equal scores share one, and the next is skipped."""
    ranks: dict[_Score, int] = {}
    for rank, score in enumerate(sorted(scores, reverse=True), start=1):
        ranks.setdefault(score, rank)
    return ranks


def rank_entries(judgement: Judgement) -> list[Result]:
    """In the order of publication: by category and score, with the disqualified at the end."""
    rules = judgement.contest_logs.rules
    listed = (Status.ACCEPTED, Status.LATE, Status.DISQUALIFIED)
    entries = enumerate(judgement.contest_logs.entries)
    results = [
        _result(judgement, log, entry) for log, entry in entries if entry.status in listed and entry.category
    ]
    groups: dict[tuple[Area, str, str, str], list[Standing]] = defaultdict(list)
    for result in results:
        for area in rules.results.areas if result.competes else ():
            if (name := result.area_name(area)) is not None:
                for standing in result.standings:
                    groups[area, name, standing.id, standing.name].append(standing)
    for (area, *_), standings in groups.items():
        merits = [standing.merit for standing in standings]
        ranks = shared_ranks(merits)
        for standing, merit in zip(standings, merits, strict=True):
            standing.ranks[area] = ranks[merit]
    if rules.results.overall_rank:
        _rank_overall(results)
    ids = [category.id for category in rules.categories]

    def order(result: Result) -> tuple[object, ...]:
        category = result.category
        return (
            result.status is Status.DISQUALIFIED,
            ids.index(category.id),
            table_order(category.name),
            not result.competes,
            category.best_first,
            result.call,
        )

    return sorted(results, key=order)


@lru_cache(maxsize=1024)
def table_order(name: str) -> tuple[bool, tuple[str, ...]]:
    """All bands come first. The words are padded, so that 80M sorts before 160M."""
    return " ALL" not in name, tuple(word.rjust(5) for word in name.split())


def _rank_overall(results: list[Result]) -> None:
    groups: dict[tuple[Area, str], list[Result]] = defaultdict(list)
    for result in results:
        for area in _OVERALL_AREAS if result.competes else ():
            if (name := result.area_name(area)) is not None:
                groups[area, name].append(result)
    for (area, _), group in groups.items():
        ranks = shared_ranks(result.category.merit for result in group)
        for result in group:
            result.overall_ranks[area] = ranks[result.category.merit]


def wants_certificate(entry: Entry) -> bool:
    return entry.header.get("CERTIFICATE").upper() not in ("NO", "N", "NÃO", "NAO")


def _result(judgement: Judgement, log: int, entry: Entry) -> Result:
    assert entry.category is not None
    place = entry.place
    category = entry.category
    location = entry.header.get("LOCATION") or entry.header.get("ARRL-SECTION")

    def standing(rule_id: str, name: str, score: Score) -> Standing:
        return Standing(rule_id, name, score, tie_breaks=tie_break_figures(judgement, log, score))

    return Result(
        call=entry.call,
        name=entry.name,
        status=entry.status,
        hors_concours=entry.hors_concours,
        country=place.country if place else "",
        prefix=place.prefix if place else "",
        continent=place.continent if place else "",
        national=entry.national,
        location=entry.region or without_addresses(location).upper()[:20],
        operators=public_names(entry.header.joined("OPERATORS")[:1000])[:300],
        claimed=entry.claimed_score,
        wants_certificate=wants_certificate(entry),
        category=standing(category.rule.id, category.name, judgement.final.scores[log]),
        overlays=[
            standing(overlay.id, category.named(overlay), judgement.overlay_scores[log, overlay.id])
            for overlay in entry.overlays
        ],
        clubs=[share.club for share in entry.clubs],
    )
