"""A contest's rules, and one log's score under them, in plain sentences. The sentences are in templates/rules/."""

import re
from collections.abc import Iterable, Mapping
from datetime import datetime, time
from typing import Any, Literal, get_args

from babel import dates, lists, numbers, units

from intake.presenting.plain_text import wrap
from intake.presenting.words import Words
from scoring.countries import CountryFile
from scoring.engine.scores import BandTotal, Score
from scoring.explaining import ExplainedLog
from scoring.rules.calendar import Weekday
from scoring.rules.loading import YEARS, Contest
from scoring.rules.model import Rules

_LATER_EDITIONS = 2


def rules_text(contest: Contest, year: int, countries: CountryFile, words: Words) -> str:
    later = [later for later in range(year + 1, year + 1 + _LATER_EDITIONS) if later in YEARS]
    text = words.render(
        "rules/overview.j2",
        rules=contest.edition(year),
        later_editions=list(map(contest.edition, later)),
        other_years=[other for other in contest.years_with_changes if other != year],
        **_phrasing(words, countries),
    )
    return "\n".join(_laid_out(" ".join(line.split())) for line in text.splitlines() if line.strip()).strip()


def lines_text(explained: ExplainedLog, rules: Rules, countries: CountryFile, words: Words) -> str:
    score = explained.score
    parts: Iterable[BandTotal | Score] = score.bands.values() if rules.score_per_band else [score]
    phrasing = _phrasing(words, countries)
    totals = []
    for part in parts:
        figures = {
            **score.extras,
            "qsos": part.qsos,
            "points": part.points,
            "qtcs": part.qtcs or 0,
            **part.multipliers,
        }
        totals.append({name: phrasing["decimal"](figure) for name, figure in figures.items()})
    return words.render("rules/lines.j2", rules=rules, explained=explained, totals=totals, **phrasing).rstrip()


def _laid_out(line: str) -> str:
    mark, _, text = line.partition(" ")
    if mark == "#":
        return f"\n{text}\n{'=' * len(text)}"
    if mark in ("-", "--"):
        indent = "  " * len(mark)
        return wrap(text, f"{indent}- ", f"{indent}  ")
    return wrap(line)


def _phrasing(words: Words, countries: CountryFile) -> dict[str, Any]:
    """The functions with which the templates put values into a sentence."""
    locale = words.locale

    def listed(items: Iterable[object], style: Literal["standard", "or"]) -> str:
        return lists.format_list(list(map(str, items)), style, locale)

    def country(prefix: str) -> str:
        place = countries.countries.get(prefix)
        return f"{words.country(place.country)} ({prefix})" if place else prefix

    def dated(moment: datetime) -> str:
        return f"{words.day(moment.date(), 'full')}, {moment:%H:%M} UTC"

    return {
        "each": lambda items: listed(items, "standard"),
        "either": lambda items: listed(items, "or"),
        "pairs": lambda table: ", ".join(f"{key} = {value}" for key, value in table.items()),
        "looked_up": lambda table, keys: [table[key] for key in keys],
        "terms": lambda group, keys: [words.term(group, key) for key in keys],
        "countries": lambda prefixes: list(map(country, prefixes)),
        "decimal": lambda number: numbers.format_decimal(number, locale=locale),
        "days": lambda count: units.format_unit(count, "duration-day", locale=locale),
        "month_name": lambda month: dates.get_month_names(locale=locale)[month],
        "weekday_name": lambda name: dates.get_day_names(locale=locale)[get_args(Weekday).index(name)],
        "clock": _clock,
        "dated": dated,
        "filled_in": _filled_in,
    }


def _clock(moment: time) -> str:
    return f"{moment:%H:%M} {moment.tzname() or 'UTC'}"


def _filled_in(formula: str, by_name: Mapping[str, str]) -> str:
    return re.sub(r"\b[a-z]\w*", lambda name: by_name[name[0]], " ".join(formula.split())).replace("*", "×")
