"""The commands that list, check and explain rule files."""

from typing import Annotated

import typer

from intake.cli.options import CONTEST_HELP, Cty, LanguageCode, OptionalHome, contests_beginning, say
from intake.cli.rule_sources import contest_named, countries_for
from intake.presenting.plain_text import columns
from intake.presenting.rule_text import rules_text
from intake.presenting.words import words_in
from intake.runtime.clock import Clock
from scoring.rule_check import rule_faults, rule_warnings
from scoring.rules.loading import SAMPLE_YEAR, contest_ids

_RuleFile = Annotated[str, typer.Argument(help=CONTEST_HELP, autocompletion=contests_beginning)]


def check_rules(
    file: _RuleFile,
    cty: Cty = None,
    strict: Annotated[bool, typer.Option("--strict", help="Let a warning give exit status 1 too.")] = False,
    home: OptionalHome = None,
) -> None:
    contest = contest_named(file, home)
    rules = contest.edition(SAMPLE_YEAR)
    countries = countries_for(cty, home)
    warnings = rule_warnings(contest, SAMPLE_YEAR, countries)
    faults = rule_faults(contest, SAMPLE_YEAR, countries)
    for sentence in (*(f"Warning: {warning}" for warning in warnings), *faults):
        say(sentence)
    if faults:
        raise typer.Exit(1)
    verdict = f"loads, but cannot be meant as it stands. Warnings: {len(warnings)}" if warnings else "is valid"
    say(f"{rules.name}: the rule file {verdict}. Worked examples passed: {len(rules.examples)}.")
    raise typer.Exit(1 if warnings and strict else 0)


def explain_rules(
    file: _RuleFile,
    year: Annotated[int | None, typer.Option(help="The edition. By default the coming one.")] = None,
    cty: Cty = None,
    language: LanguageCode = None,
    home: OptionalHome = None,
) -> None:
    contest = contest_named(file, home)
    rules = contest.edition(year) if year else contest.coming(Clock().now())
    countries = countries_for(cty, home, rules.id, rules.year)
    say(rules_text(contest, rules.year, countries, words_in(language or "en", home)))
    for warning in rule_warnings(contest, rules.year, countries):
        say(f"Warning: {warning}")


def contests(home: OptionalHome = None) -> None:
    now = Clock().now()
    rows: list[tuple[str, ...]] = [("id", "name", "starts (UTC)", "ends", "logs by")]
    for name in contest_ids(home and home / "contests"):
        rules = contest_named(name, home).coming(now)
        moments = (rules.dates.start, rules.dates.last_second, rules.dates.deadline)
        rows.append((name, rules.name, *(f"{moment:%Y-%m-%d %H:%M}" for moment in moments)))
    say(columns(rows, left=5))
