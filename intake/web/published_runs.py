"""What is public of an edition: its published run, kept ready in memory, and each entry's certificate and log."""

import asyncio
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from intake.configuration.home import Home
from intake.filing.tokens import TOKEN
from intake.presenting.certificates import Certificate, render_certificate
from intake.presenting.tables import results_csv, results_json
from intake.services import Services
from intake.store import editions, entries, packed_entries, runs, standings, versions
from intake.store.database import Session
from intake.store.packed_entries import PackedEntries
from intake.store.runs import Run, Stage, Summary
from intake.store.standings import PublicYear, StandingRow, Totals
from scoring.cabrillo.reading import LogFile
from scoring.engine.scores import Score
from scoring.entries.entry import Status
from scoring.public_log import public_log
from scoring.results.category_order import in_order
from scoring.results.records import BestScores, record_broken
from scoring.results.standings import Result, Standing, checklog_result
from scoring.rules.model import Rules
from scoring.rules.terms import Area

_EDITIONS_KEPT = 4
_YEARS_COMPARED = 5


class ResultsByCall(Mapping[str, Result]):
    """Reads each result when it is first asked for, since a page shows 200 of perhaps 8,000."""

    def __init__(self, calls: list[str], read: Callable[[str], Result]) -> None:
        self._results: dict[str, Result | None] = dict.fromkeys(calls)
        self._read = read

    def __getitem__(self, call: str) -> Result:
        result = self._results[call] or self._read(call)
        self._results[call] = result
        return result

    def __iter__(self) -> Iterator[str]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)


@dataclass(frozen=True)
class PublishedRun:
    """One year's public results, with the lists that its pages need."""

    rules: Rules
    run: Run
    """For an imported year, only its stage and time mean anything."""
    summary: Summary
    rows: PackedEntries
    """Empty for an imported year."""
    standings: list[StandingRow]
    """In the order of the pages: by category and score, then the overlays, and the disqualified last."""
    import_id: int | None = None

    @property
    def imported(self) -> bool:
        return self.import_id is not None

    @cached_property
    def by_call(self) -> Mapping[str, Result]:
        if self.imported:
            rows = defaultdict(list)
            for row in self.standings:
                rows[row.call].append(row)
            return ResultsByCall(list(rows), lambda call: _imported_result(rows[call]))
        return ResultsByCall(self.rows.calls_with_results(), self._stored_result)

    def _stored_result(self, call: str) -> Result:
        result = self.rows[call].parsed
        assert result is not None
        return result

    @cached_property
    def results(self) -> list[Result]:
        return list(self.by_call.values())

    @cached_property
    def winners(self) -> list[Result]:
        return [self.by_call[row.call] for row in self.standings if row.has_awards and not row.is_overlay]

    @cached_property
    def has_awards(self) -> bool:
        return any(row.has_awards for row in self.standings)

    @cached_property
    def has_soapbox(self) -> bool:
        return bool(self.rows.calls_with_soapbox())

    @cached_property
    def choices(self) -> dict[str, list[str]]:
        return {
            "category": list(dict.fromkeys(row.category for row in self.standings if not row.is_overlay)),
            "overlay": list(dict.fromkeys(row.category for row in self.standings if row.is_overlay)),
            "continent": sorted({row.continent for row in self.standings} - {""}),
            "country": sorted({row.country for row in self.standings} - {""}),
            "club": sorted({club.name for club in self.summary.clubs}),
        }

    @cached_property
    def best_scores(self) -> BestScores:
        return BestScores(row.as_best for row in self.standings if row.competes)

    @cached_property
    def csv(self) -> bytes:
        return results_csv(self.results)

    @cached_property
    def json(self) -> bytes:
        return results_json(self.run.stage, self.results, self.summary.clubs)

    def call_of(self, stem: str) -> str | None:
        """The call that a file name stands for. A listener's identifier may have a hyphen of its own."""
        return next((call for call in (stem.upper(), stem.upper().replace("-", "/")) if call in self.by_call), None)

    def pair_of(self, row: StandingRow) -> tuple[Result, Standing]:
        result = self.by_call[row.call]
        return result, next(standing for standing in result.standings if standing.name == row.category)

    async def records_of(self, session: Session, rows: list[StandingRow]) -> dict[tuple[str, str], Area]:
        """By call and category, the records that these rows broke. Read anew, since an import may change them."""
        categories = {row.category for row in rows}
        rules = self.rules
        earlier = BestScores(await standings.country_bests(session, rules.id, rules.year, sorted(categories)))
        return {
            (row.call, row.category): area
            for row in rows
            if row.competes and (area := record_broken(row.as_best, self.best_scores, earlier))
        }


def _imported_result(rows: list[StandingRow]) -> Result:
    """From a call's rows, of which the first is its category. The multipliers are one kind without a name."""

    def standing(row: StandingRow) -> Standing:
        multipliers = {} if row.multipliers is None else {"": row.multipliers}
        score = Score(row.qsos or 0, row.points or 0, 0, multipliers, row.score, {})
        ranks: dict[Area, int | None] = {"world": row.world_rank, "country": row.country_rank}
        return Standing(row.category, row.category, score, {area: rank for area, rank in ranks.items() if rank})

    first = rows[0]
    hors_concours = first.status == "hors-concours"
    return Result(
        call=first.call,
        category=standing(first),
        overlays=[standing(row) for row in rows[1:]],
        status=Status.ACCEPTED if hors_concours else Status(first.status),
        hors_concours=hors_concours,
        country=first.country,
        prefix=first.prefix,
        continent=first.continent,
        national=bool(first.national),
        location=first.location,
    )


def _in_page_order(rows: list[StandingRow], rules: Rules) -> list[StandingRow]:
    position = {name: number for number, name in enumerate(in_order((row.category for row in rows), rules))}

    def order(row: StandingRow) -> tuple[object, ...]:
        disqualified = row.status == Status.DISQUALIFIED
        table = (disqualified, row.is_overlay, position[row.category])
        return table, not row.competes, -row.score, row.world_rank or 0, row.call

    listed = (row for row in rows if row.status != Status.CHECKLOG)
    return sorted((row for row in listed if not (row.is_overlay and row.status == Status.DISQUALIFIED)), key=order)


@dataclass(frozen=True)
class Downloads:
    """Which of an entry's files there are to fetch."""

    certificate: bool
    log: bool


class PublishedRuns:
    """Gives each edition's published run, and keeps the last few in memory."""

    def __init__(self, services: Services) -> None:
        self._services = services
        self._kept: dict[tuple[str, int, int], PublishedRun] = {}
        self._totals: dict[PublicYear, Totals] = {}
        self._loading = asyncio.Lock()

    def _keep(self, key: tuple[str, int, int], published: PublishedRun) -> None:
        self._kept = dict([*self._kept.items(), (key, published)][-_EDITIONS_KEPT:])

    async def of(self, rules: Rules) -> PublishedRun | None:
        async with self._loading, self._services.database.reading() as session:
            edition = await editions.get(session, rules.id, rules.year)
            # Erasing a name counts as a revision, so that it leaves this memory too.
            key = ("run", edition.run_id or 0, edition.revision)
            if key not in self._kept:
                run = await runs.get(session, edition.run_id)
                if run is None:
                    return None
                rows = await packed_entries.of_run(session, run.id)
                summary = await runs.summary_of(session, run.id)
                listed = _in_page_order(await standings.of_year(session, rules.id, rules.year, run.id), rules)
                self._keep(key, PublishedRun(rules, run, summary, rows, listed))
            return self._kept[key]

    async def of_any_year(self, rules: Rules) -> PublishedRun | None:
        """The published run, or else the year's imported table."""
        if published := await self.of(rules):
            return published
        async with self._loading, self._services.database.reading() as session:
            taken_in = await standings.import_of(session, rules.id, rules.year)
            if taken_in is None:
                return None
            key = ("import", taken_in.id, 0)
            if key not in self._kept:
                rows = await standings.of_year(session, rules.id, rules.year, None)
                checklogs = sorted(row.call for row in rows if row.status == Status.CHECKLOG)
                run = Run(0, rules.id, rules.year, Stage.OFFICIAL, taken_in.at, corrects=None, reason="")
                summary = Summary(clubs=[], review=[], checklogs=checklogs, withdrawn=[], unused={})
                self._keep(
                    key,
                    PublishedRun(rules, run, summary, PackedEntries(), _in_page_order(rows, rules), taken_in.id),
                )
            return self._kept[key]

    async def totals_up_to(self, session: Session, contest: str, last_year: int) -> list[Totals]:
        """That year's first, then those of a few years before it. Those of one run or import never change."""
        years = [year for year in await standings.public_years(session, contest) if year.year <= last_year]
        for year in years[:_YEARS_COMPARED]:
            if year not in self._totals:
                self._totals[year] = await standings.totals_of(session, contest, year)
        return [self._totals[year] for year in years[:_YEARS_COMPARED]]

    async def load_latest(self) -> list[PublishedRun]:
        """Reads the newest results at the start, imported years too, so that the first visitor does not wait."""
        home = self._services.home
        async with self._services.database.reading() as session:
            public = [
                home.rules(contest, public_year.year)
                for contest in home.contests
                for public_year in (await standings.public_years(session, contest))[:_EDITIONS_KEPT]
            ]
            latest = sorted(public, key=lambda rules: rules.dates.start)[-_EDITIONS_KEPT:]
            for rules in latest:
                await self.totals_up_to(session, rules.id, rules.year)
        loaded = [await self.of_any_year(rules) for rules in latest]
        return list(filter(None, loaded))

    async def downloads(self, rules: Rules, published: PublishedRun, call: str) -> Downloads:
        """A ruling since the run takes effect here at once."""
        async with self._services.database.reading() as session:
            standing = (await entries.get(session, rules.id, rules.year, call)).standing
        row = published.rows.get(call)
        if row is None or published.run.stage != Stage.OFFICIAL:
            return Downloads(certificate=False, log=False)
        is_public = row.result is not None and standing not in (Status.WITHDRAWN, Status.CHECKLOG)
        return Downloads(
            certificate=bool(row.code) and row.stands_under(standing),
            log=is_public and rules.results.public_logs,
        )

    async def certificate(self, rules: Rules, published: PublishedRun, call: str) -> bytes | None:
        services = self._services
        if not (await self.downloads(rules, published, call)).certificate:
            return None
        async with services.database.reading() as session:
            listed = await entries.listing_of(session, rules.id, rules.year, call)
            records = await standings.records_of_entry(session, published.run.id, rules.id, rules.year, call)
        certificate = Certificate(
            result=published.by_call.get(call) or checklog_result(call, listed.name if listed else ""),
            language=listed.language if listed else "en",
            code=published.rows[call].code or "",
            issued=published.run.at,
            records=records,
        )
        return await services.workers.web.run(_certificate, services.home, rules.id, rules.year, certificate)

    async def log(self, rules: Rules, published: PublishedRun, call: str) -> bytes | None:
        services = self._services
        if not (await self.downloads(rules, published, call)).log:
            return None
        async with services.database.reading() as session:
            entry = await entries.get(session, rules.id, rules.year, call)
            version = await versions.get(session, published.rows[call].version_id)
            assert version is not None
            file = await versions.file_of(session, version)
        return await services.workers.web.run(_log, services.home, rules.id, rules.year, file, entry.category_words)


def _certificate(home: Home, contest: str, year: int, certificate: Certificate) -> bytes:
    return render_certificate(home, home.rules(contest, year), certificate)


def _log(home: Home, contest: str, year: int, file: LogFile, reclassified: str) -> bytes:
    text = public_log(file, home.rules(contest, year), home.countries(contest, year), reclassified)
    return TOKEN.sub("", text).encode()
