"""The command that takes in an earlier year's results."""

from pathlib import Path
from typing import Annotated

import typer

from intake.cli.context import on_edition
from intake.cli.options import ContestId, HomePath, say
from intake.presenting.languages import LANGUAGES
from intake.presenting.plain_text import columns
from intake.season.earlier_years import remove_earlier_year, store_earlier_year
from intake.season.edition_actions import CommitteeAction
from scoring.entries.entry import Status
from scoring.errors import UserError
from scoring.results.category_order import by_importance
from scoring.results.earlier_results import EarlierYear, read_earlier_year
from scoring.rules.model import Rules
from scoring.tomlfile import read_bytes

_LINES_SHOWN = 10


def import_results(
    home: HomePath,
    year: Annotated[int, typer.Option("--year", help="The year that the results are of.")],
    file: Annotated[Path | None, typer.Argument(metavar="FILE", help="The table, saved as CSV.")] = None,
    contest: ContestId = None,
    category: Annotated[
        list[str] | None, typer.Option(help='The rule file\'s name for a category of the table: "OLD=NEW".')
    ] = None,
    check: Annotated[bool, typer.Option("--check", help="Show what was understood, and store nothing.")] = False,
    remove: Annotated[bool, typer.Option("--remove", help="Take the year's imported results out again.")] = False,
) -> None:
    if (file is None) != remove or (remove and check):
        raise UserError("Give the table's FILE, or --remove alone.")
    renamed = dict(map(_renaming, category or []))

    async def take(action: CommitteeAction, rules: Rules) -> str:
        services = action.services
        if file is None:
            await remove_earlier_year(services, rules)
            return f"The imported results of {rules.title} are removed."
        data = read_bytes(file)
        countries = services.home.countries()
        places = countries.countries.values()
        areas = [services.words(language).country(place.country) for language in LANGUAGES for place in places]
        try:
            table = read_earlier_year(data, rules, countries, renamed, areas)
        except UserError as fault:
            raise UserError(f"{file}: {fault}") from None
        if check:
            return f"{_understood(table, rules)}\n\nNothing was stored, because of --check."
        replaced = await store_earlier_year(services, rules, table.results)
        outcome = "replace the earlier import" if replaced else "are imported"
        return f"{_understood(table, rules)}\n\n{len(table.results):,} results of {rules.title} {outcome}."

    say(on_edition(home, contest, year, take))


def _renaming(option: str) -> tuple[str, str]:
    written, _, name = option.partition("=")
    if not written.strip() or not name.strip():
        raise UserError(f'Write --category as "OLD=NEW", such as "SOLP=SINGLE-OP ALL LOW", not as {option!r}.')
    return written.strip(), name.strip()


def _understood(table: EarlierYear, rules: Rules) -> str:
    lines = ["Columns: " + ", ".join(f"{column} from {heading!r}" for column, heading in table.headings.items())]
    if table.unused_headings:
        lines.append("Columns not used: " + ", ".join(table.unused_headings))
    rows: list[tuple[object, ...]] = [("in the table", "stored as", "leader", "score", "entries")]
    for written, name in table.categories.items():
        results = [result for result in table.results if result.category == name]
        leader = max(results, key=lambda result: (result.status == Status.ACCEPTED, result.score))
        mark = " (*)" if written in table.unknown_categories else ""
        rows.append((written, name + mark, leader.call, f"{leader.score:,}", len(results)))
    lines += ["", columns(rows, left=3), ""]
    if table.unknown_categories:
        lines.append(
            "(*) The rule file has no such category, so it gets records of its own. "
            f'To join it to one, import again with --category "{min(table.unknown_categories)}=NAME".'
        )
        lines.append("The rule file's names are: " + ", ".join(rule.name for rule in by_importance(rules)))
    for status in ("checklog", "disqualified", "hors-concours", "late"):
        if calls := [result.call for result in table.results if result.status == status]:
            lines.append(f"Not ranked, {status}: {_some(calls)}")
    if calls := [result.call for result in table.results if result.place is None]:
        lines.append(f"No country is known for: {_some(calls)}")
    if table.other_years:
        lines.append(f"Lines of other years, left out: {table.other_years}")
    if table.other_modes:
        lines.append(f"Lines of modes that {rules.name} does not have, left out: {table.other_modes}")
    for row in table.skipped[:_LINES_SHOWN]:
        lines.append(f"Line {row.line} is no result, or a repeat: {' '.join(row.filled)[:70]}")
    if table.skipped[_LINES_SHOWN:]:
        lines.append(f"Further such lines: {len(table.skipped) - _LINES_SHOWN}")
    return "\n".join(lines).rstrip()


def _some(calls: list[str]) -> str:
    more = f" and {len(calls) - _LINES_SHOWN} more" if calls[_LINES_SHOWN:] else ""
    return ", ".join(calls[:_LINES_SHOWN]) + more
