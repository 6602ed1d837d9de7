"""`logrobot convert`: an ADIF export as a Cabrillo log."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from intake.cli.options import CONTEST_HELP, Cty, LanguageCode, OptionalHome, contests_beginning, say
from intake.presenting.plain_text import wrap
from intake.presenting.words import words_in
from intake.runtime.clock import Clock
from scoring.cabrillo.formats import foreign_format
from scoring.converting.conversion import Answers, convert_adif, latest_edition_in
from scoring.countries import load_countries
from scoring.entries.declared import KEYS, read_words
from scoring.errors import UserError
from scoring.findings import by_importance, errors_in
from scoring.rules.loading import load_contest
from scoring.rules.model import Rules
from scoring.tomlfile import read_bytes

_OPTION_FOR = {"own-call-needed": "--call", "sent-needed": "--sent", "sent-unreadable": "--sent"}


def convert(
    file: Annotated[Path, typer.Argument(help="An ADIF file. It may be a whole logbook.")],
    contest: Annotated[str, typer.Option(help=CONTEST_HELP, autocompletion=contests_beginning)],
    call: Annotated[str, typer.Option(help="Your call, if the file does not say it.")] = "",
    sent: Annotated[str, typer.Option(help='The exchange that you sent, such as "599 14".')] = "",
    category: Annotated[str, typer.Option(help='Your category, such as "SINGLE-OP ALL LOW".')] = "",
    email: Annotated[str, typer.Option(help="Your address, for the EMAIL line.")] = "",
    year: Annotated[int | None, typer.Option(help="The edition. By default the last one in the file.")] = None,
    cty: Cty = None,
    language: LanguageCode = None,
    home: OptionalHome = None,
) -> None:
    data = read_bytes(file)
    words = words_in(language or "en", home)
    if foreign_format(data, file.name) != "adif":
        raise UserError(f"{file} is no ADIF file: it has no field such as <CALL:5>. Export the log as ADIF (.adi).")
    chosen = load_contest(contest, home and home / "contests")
    rules = chosen.edition(year) if year else latest_edition_in(data, chosen, Clock().now().year)
    header = {"EMAIL": email} | _category_lines(category, rules)
    conversion = convert_adif(data, rules, load_countries(cty), Answers(call, sent, header))
    if faults := errors_in(conversion.findings):
        raise UserError(
            " ".join(
                words.finding(fault) + (f" ({_OPTION_FOR[fault.code]})" if fault.code in _OPTION_FOR else "")
                for fault in faults
            )
        )
    say(conversion.text.rstrip("\n"))
    remarks = [words.finding(finding) for finding in by_importance(conversion.findings)]
    if not category:
        remarks.append('ADIF has no category. Add CATEGORY lines, or give --category, such as "SINGLE-OP ALL LOW".')
    for remark in remarks:
        print(wrap("".join(filter(str.isprintable, remark)), rest="  "), file=sys.stderr)


def _category_lines(category: str, rules: Rules) -> dict[str, str]:
    declared, unknown = read_words(category, rules)
    if unknown:
        raise UserError(f'--category: {" ".join(unknown)} is no part of a category such as "SINGLE-OP ALL LOW".')
    lines = {f"CATEGORY-{key.upper()}": declared.get(key) for key in KEYS}
    return lines | {"CATEGORY-OVERLAY": " ".join(declared.overlays), "X-CATEGORY": declared.get("category")}
