"""The templates in one language. An organizer's own template that fails gives way to the shipped one."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from datetime import date, datetime, timedelta
from functools import cached_property, lru_cache
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from babel import Locale, dates, numbers
from jinja2 import StrictUndefined, select_autoescape

from intake.presenting import template_faults
from intake.presenting.alphabet import alphabetical_key
from intake.presenting.compiled_templates import compiled_templates
from intake.presenting.direct_calls import DirectEnvironment
from intake.presenting.languages import LOCALES
from intake.presenting.overrides import OverridingLoader, own_names
from intake.presenting.plain_text import SAMPLE_MARK, columns, heading, wrap
from scoring.findings import WITHHELD, Finding
from scoring.results.explanations import Explanation, explanation
from scoring.rules.model import Rules

if TYPE_CHECKING:
    # These would bring the whole cross-check into every command that says something.
    from scoring.engine.scores import BandTotal, Score
    from scoring.results.checked_log import CheckedLine
    from scoring.results.costs import VerdictCost
    from scoring.results.faults import ReportedPattern
    from scoring.results.listings import ReportSection
    from scoring.results.review import ReviewItem
    from scoring.results.standings import Honour

Outcome = TypeVar("Outcome")
_OTHER_COUNTRY_NAMES = {
    "DE": "Fed. Rep. of Germany",
    "CZ": "Czech Republic",
    "SK": "Slovak Republic",
    "KR": "Republic of Korea",
    "KP": "DPR of Korea",
    "BA": "Bosnia-Herzegovina",
    "XK": "Republic of Kosovo",
    "AX": "Aland Islands",
    "CV": "Cabo Verde",
    "CI": "Cote d'Ivoire",
    "GM": "The Gambia",
    "ST": "Sao Tome & Principe",
    "SZ": "Kingdom of Eswatini",
    "SS": "Republic of South Sudan",
    "CD": "Dem. Rep. of the Congo",
    "CG": "Republic of the Congo",
    "RE": "Reunion Island",
    "SH": "St. Helena",
    "TL": "Timor - Leste",
    "BN": "Brunei Darussalam",
    "CW": "Curacao",
    "VI": "US Virgin Islands",
    "VC": "St. Vincent",
    "BL": "St. Barthelemy",
    "MP": "Mariana Islands",
}
_ENGLISH_ORDINALS = {"one": "st", "two": "nd", "few": "rd", "other": "th"}


class Words:
    """Renders templates, numbers and dates in one language."""

    def __init__(self, language: str, home: Path | None, own: frozenset[str]) -> None:
        self.language = language
        self.locale = LOCALES[language]
        self.loader = OverridingLoader(home, own)
        self._group = numbers.get_group_symbol(self.locale)
        self._decimal = numbers.get_decimal_symbol(self.locale)
        # Thousands of reports repeat the same few sentences and small numbers.
        self.number = lru_cache(maxsize=4096, typed=True)(self._number)
        self._translated = lru_cache(maxsize=1024)(self.loader.translations(language).gettext)
        self._explained = lru_cache(maxsize=1024)(self._explanation)
        self.fault = lru_cache(maxsize=4096)(self._fault)
        environment = DirectEnvironment(
            loader=self.loader,
            autoescape=select_autoescape(["html"]),
            undefined=StrictUndefined,
            extensions=["jinja2.ext.i18n", "jinja2.ext.do"],
            trim_blocks=True,
            lstrip_blocks=True,
            keep_trailing_newline=True,
            auto_reload=False,
            bytecode_cache=compiled_templates(language),
        )
        self.environment = environment
        environment.install_gettext_translations(self.loader.translations(language), newstyle=True)  # type: ignore[attr-defined]
        # These return plain text. A macro imported into a page would be trusted as markup instead.
        environment.globals |= {
            "term": self.term,
            "answer": self.answer,
            "area_of": self.area_of,
            "language": language,
        }
        environment.filters |= {
            "number": self.number,
            "ordinal": self.ordinal,
            "place": self.place,
            "percent": self.percent,
            "moment": self.moment,
            "day": self.day,
            "duration": self.duration,
            "finding": self.finding,
            "review": self.review,
            "honour": self.honour,
            "country": self.country,
            "band_rows": self.band_rows,
            "cost_rows": self.cost_rows,
            "why": self.why,
            "fault": self.fault,
            "wrap": wrap,
            "heading": heading,
            "columns": columns,
            "alphabetical": self.alphabetical,
        }

    def file(self, name: str) -> Path:
        return self.loader.file(name)

    @cached_property
    def stylesheet(self) -> str:
        return self.loader.stylesheet()

    def attempt(self, work: Callable[[Words], Outcome], *names: str) -> Outcome:
        """Does `work` with the organizer's files, and where one of them fails, again without it.

        `names` are the files to suspect if the traceback shows none. A fault that remains with the shipped
        templates alone is raised.
        """
        try:
            return work(self)
        except Exception as fault:
            if not self.loader.own:
                raise
            suspects = chain(
                self.loader.own_lines_in(fault), ((name, None) for name in names if name in self.loader.own)
            )
            culprit, line = next(suspects, (template_faults.ANY_FILE, None))
            rest = frozenset() if culprit == template_faults.ANY_FILE else self.loader.own - {culprit}
            outcome = _words_with(self.language, self.loader.home, rest).attempt(work, *names)
            template_faults.note(self.loader.home, culprit, fault, line)
            return outcome

    def render(self, template: str, /, **values: Any) -> str:
        return self.attempt(lambda words: words.environment.get_template(template).render(values), template)

    def _module(self, name: str) -> Any:
        return self.environment.get_template(f"words/{name}.j2").module

    @cached_property
    def _terms(self) -> Any:
        return self.attempt(lambda words: words._module("terms"), "words/terms.j2")

    def term(self, group: str, key: object) -> str:
        """The word for a status, a verdict and the like; a key that has none stands for itself."""
        return str(getattr(self._terms, group).get(str(key), key))

    def finding(self, finding: Finding) -> str:
        sentence = self.sentence("findings", finding.code, finding.params)
        if WITHHELD in finding.params.values() and WITHHELD in sentence:
            return self.sentence("withheld", "finding", finding.params | {"code": finding.code})
        return sentence

    def review(self, item: ReviewItem) -> str:
        return self.sentence("review", f"{item.code}-together" if item.calls else item.code, item.params)

    def plain_gettext(self, sentence: str, /, **values: object) -> str:
        """For a text template that is rendered thousands of times: Jinja's own `_` takes a third of that time."""
        return self._translated(sentence) % values

    def why(self, line: ReportSection | CheckedLine, rules: Rules) -> str:
        """Why a line, or a section of a report, has its verdict, and whether it counts."""
        return self._explained(explanation(rules, line.verdict, line.reason, line.counts, line.limit))

    def _explanation(self, about: Explanation) -> str:
        code = about.reason or about.verdict
        params = about._asdict()
        return f"{self.sentence('verdicts', code, params)} {self.sentence('verdicts', 'worth', params)}"

    def _fault(self, fault: ReportedPattern) -> str:
        """As a paragraph of a report."""
        return wrap(f"{fault.call}: {self.sentence('review', fault.code, dict(fault.params))}", "", "  ")

    def cost_rows(self, costs: list[VerdictCost], head: list[str]) -> list[list[str]]:
        rows = [[self.term("verdict", verdict), *map(self.number, figures)] for verdict, *figures in costs]
        return [["", *head], *rows]

    def answer(self, code: str, params: dict[str, Any]) -> str:
        return self.sentence("answers", code, params)

    def problem(self, code: str, params: dict[str, Any]) -> str:
        return self.sentence("problems", code, params)

    def area_of(self, area: str, name: str | None) -> str:
        if not name:
            return self.term("area", area)
        return self.country(name) if area == "country" else self.term("continent", name)

    def country(self, name: str) -> str:
        """States are named by Babel, and the other entities that enter contests by terms.j2."""
        return self._countries.get(name) or self.term("country", name)

    @cached_property
    def _countries(self) -> dict[str, str]:
        if self.language == "en":
            return {}
        english = Locale.parse("en").territories
        own = Locale.parse(self.locale).territories
        return {name: own.get(code, name) for code, name in (*english.items(), *_OTHER_COUNTRY_NAMES.items())}

    def alphabetical(self, names: Iterable[str]) -> list[str]:
        return sorted(names, key=lambda name: alphabetical_key(name, self.language))

    def values_of(self, template: str, /, **values: Any) -> dict[str, Any]:
        """What a template sets, for output that is laid out elsewhere."""
        return self.attempt(
            lambda words: vars(words.environment.get_template(template).make_module(values)), template
        )

    def honour(self, honour: Honour) -> str:
        return self.sentence("awards", "honour", vars(honour))

    def band_rows(self, score: Score, head: list[str], total: str) -> list[list[str]]:
        """A score by band as a table, with its head and its total."""
        extras = score.extras

        def row(name: str, line: BandTotal | Score) -> list[str]:
            cells = [name, *map(self.number, (line.qsos, line.points, *line.multipliers.values()))]
            if extras:
                # The bonus and the factor belong to no band.
                own = extras if line is score else {"qtcs": line.qtcs}
                cells += [self._figure(own.get(part)) for part in extras]
            return cells

        multipliers = [self.term("multiplier", name) for name in score.multipliers]
        head = [*head, *multipliers, *(self.term("score_part", part) for part in extras)]
        return [head, *(row(band, line) for band, line in score.bands.items()), row(total, score)]

    def _figure(self, value: float | None) -> str:
        if value is None:
            return ""
        return self.number(int(value)) if value == int(value) else str(value).replace(".", self._decimal)

    def sentence(self, module: str, code: str, params: dict[str, Any]) -> str:
        """What the macro of words/MODULE.j2 that has this code says."""
        macro = code.replace("-", "_")
        written = self.attempt(lambda words: getattr(words._module(module), macro)(params), f"words/{module}.j2")
        sentence = " ".join(written.split())
        sample = params.get("example")
        return (
            sentence.removesuffix(" " + sample) + SAMPLE_MARK + sample
            if sample and sentence.endswith(sample)
            else sentence
        )

    def _number(self, value: int | None) -> str:
        # Babel's own formatting is ten times slower, and a large contest's reports hold a million numbers.
        return "-" if value is None else f"{value:,}".replace(",", self._group)

    def ordinal(self, place: int) -> str:
        """As it stands before the word for "place": 1st, 1º, 1.er."""
        if self.language == "en":
            return f"{place}{_ENGLISH_ORDINALS[Locale('en').ordinal_form(place)]}"
        if self.language == "es":
            # Primer and tercer, but undécimo.
            return f"{place}.er" if place % 10 in (1, 3) and place % 100 != 11 else f"{place}.º"
        return f"{place}º"

    def place(self, rank: int) -> str:
        return self.sentence("awards", "place", {"rank": rank})

    def percent(self, share: float) -> str:
        return f"{share:.1%}".replace(".", self._decimal)

    def moment(self, moment: datetime | str) -> str:
        moment = datetime.fromisoformat(moment) if isinstance(moment, str) else moment
        # In Portuguese the medium form is "5 de dez. de 2025".
        return f"{self.day(moment.date(), 'short' if self.language == 'pt' else 'medium')}, {moment:%H:%M:%S} UTC"

    def day(self, day: date, width: str = "long") -> str:
        return dates.format_date(day, width, self.locale)

    def duration(self, length: timedelta) -> str:
        return dates.format_timedelta(length, threshold=2, locale=self.locale)


@lru_cache(maxsize=32)
def words_in(language: str, home: Path | None = None) -> Words:
    return Words(language, home, own_names(home))


@lru_cache(maxsize=32)
def _words_with(language: str, home: Path, own: frozenset[str]) -> Words:
    return Words(language, home, own)


def forget_templates() -> None:
    """Has this process read them anew."""
    words_in.cache_clear()
    _words_with.cache_clear()
