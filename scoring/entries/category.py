"""Placing a log in its category: the first in the rule file that fits its header and its QSOs."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache

from scoring.bands import CATEGORY_MODES
from scoring.calls import without_remarks
from scoring.entries.declared import Declared, read_words
from scoring.entries.entry import Entry, Placement
from scoring.entries.summary import QsoSummary
from scoring.findings import Finding, Parameter, error, note, warning
from scoring.rules.conditions import StationCondition, fits
from scoring.rules.entries import Category, Condition
from scoring.rules.model import Rules
from scoring.rules.terms import ABSENT, CATEGORY_VALUES

# Thousands of headers say the same few things.
_fits = lru_cache(maxsize=4096)(fits)


@dataclass(frozen=True)
class Facts:
    """What a rule file's conditions can ask about an entry."""

    values: dict[str, str]
    national: bool
    bands: tuple[str, ...]
    declared_bands: tuple[str, ...]
    ruled: frozenset[str] = frozenset()
    """The keys of `values` that the committee has set."""
    sent: dict[str, str] = field(default_factory=dict)
    """What the station sends, by the name of the field and of the form that it has."""

    def unmet(self, condition: Condition) -> list[str]:
        keys = [key for key, wanted in condition.lists.items() if not _fits(self.values.get(key, ""), wanted)]
        if condition.national not in (None, self.national):
            keys.append("national")
        if not all(self._sends(name, wanted) for name, wanted in condition.sent_fields.items()):
            keys.append("sent_fields")
        if any(not self.unmet(exception) for exception in condition.unless):
            keys.append("unless")
        return keys

    def _sends(self, name: str, wanted: tuple[str, ...]) -> bool:
        return fits(self.sent[name], wanted) if name in self.sent else ABSENT in wanted

    def contradicted(self, condition: Condition) -> list[str]:
        """The unmet keys, without those on which the log is silent."""
        return [key for key in self.unmet(condition) if key == "national" or self.values.get(key)]

    def wanted(self, condition: Condition) -> dict[str, Parameter]:
        """The first thing that the condition misses, as a finding's parameters."""
        key = self.unmet(condition)[0]
        if key == "sent_fields":
            fields = (f"{name.upper()} {'/'.join(wanted)}" for name, wanted in condition.sent_fields.items())
            return {"key": "sent", "wanted": ", ".join(fields)}
        return {"key": key, "wanted": ", ".join(condition.lists.get(key, ()))}


def facts_about(entry: Entry, declared: Declared, summary: QsoSummary, rules: Rules) -> Facts:
    bands = tuple(band for band in declared.bands if band in rules.bands)
    if len(bands) < len(declared.bands):
        choices = ", ".join(("ALL", *rules.bands))
        line = entry.header.line("CATEGORY-BAND")
        entry.findings.append(
            warning("bad-value", line, tag="CATEGORY-BAND", value=declared.get("band"), choices=choices)
        )
    values = {"declared_band": _band_choice(bands)}
    if rules.header.one_band_is_single_band and len(summary.bands) == 1:
        bands = summary.bands
    values |= declared.values | {"band": _band_choice(bands), "sent": "" if entry.listener else summary.sent}
    values["country"] = entry.place.prefix if entry.place else ""
    values["continent"] = entry.place.continent if entry.place else ""
    values["call"] = without_remarks(entry.call)
    facts = Facts(values, entry.national, bands, declared.bands, frozenset(declared.ruled))
    for field_values, word in zip(rules.field_values, summary.sent_by_field, strict=False):
        forms = (form.form for form in field_values.forms if form.has(word) and not field_values.is_absent(word))
        form = next((form for form in forms if not form.sent_by or is_station(facts, form.sent_by)), None)
        if form and not entry.listener:
            facts.sent.update({field_values.field.name: word, form.name: word})
    return facts


def is_station(facts: Facts, condition: StationCondition) -> bool:
    return not facts.unmet(Condition.model_validate(condition.model_dump(exclude_defaults=True)))


def _band_choice(bands: tuple[str, ...]) -> str:
    if not bands:
        return "all"
    return "single" if len(bands) == 1 else "several"


def header_defaults(rules: Rules) -> dict[str, str]:
    """What the rules assume where a header is silent."""
    return read_words(rules.header.defaults, rules, with_ids=False)[0].values


def choose_category(
    entry: Entry, facts: Facts, summary: QsoSummary, rules: Rules, defaults: dict[str, str]
) -> Placement | None:
    """None, with an error among the entry's findings, if the header leaves the category open."""
    assumed = {key: value for key, value in defaults.items() if key not in facts.values}
    facts.values.update(assumed)
    compulsory = _compulsory(entry, facts, rules)
    for category, condition in [(compulsory, Condition())] if compulsory else _fitting(facts, rules):
        if 0 < len(summary.bands) < category.least_bands and not facts.ruled & {"category", "band"}:
            _deny(entry, warning("too-few-bands", category=category.id, least=category.least_bands))
            continue
        if facts.unmet(category.requires) and not entry.ruling.category:
            _deny(entry, warning("category-denied", None, category=category.id, **facts.wanted(category.requires)))
            continue
        if "{power}" in category.name and "power" not in facts.values:
            break
        for key, value in assumed.items():
            if getattr(condition, key, None) or f"{{{key}}}" in category.name:
                entry.findings.append(warning("assumed", tag=f"CATEGORY-{key.upper()}", used=value))
        placement = Placement(
            category, _bands(category, facts), _mode(facts, summary, rules), facts.values.get("power", "")
        )
        if compulsory:
            _say_if_moved(entry, category, facts)
        _check_fit(entry, placement, facts, summary, rules)
        return placement
    _explain_no_category(entry, facts, rules)
    return None


def _deny(entry: Entry, finding: Finding) -> None:
    """A category may be tried twice: by its name, and by its conditions."""
    if finding not in entry.findings:
        entry.findings.append(finding)


def _compulsory(entry: Entry, facts: Facts, rules: Rules) -> Category | None:
    """The category that the rules give this station, whatever its header says. Only the committee overrides it."""
    if entry.listener or facts.ruled & {"category", "operator", "transmitter"}:
        return None
    for category in rules.categories:
        if category.compulsory_for and not facts.unmet(category.compulsory_for):
            return category
    return None


def _say_if_moved(entry: Entry, category: Category, facts: Facts) -> None:
    conditions = category.when or (Condition(),)
    named = facts.values.pop("category", category.id)
    if named != category.id or all(facts.unmet(condition) for condition in conditions):
        line = entry.header.line("CATEGORY-OPERATOR")
        entry.findings.append(warning("category-compulsory", line, category=category.id, sent=facts.values["sent"]))
    if all("operator" in facts.unmet(condition) for condition in conditions):
        # Overlays and header checks must not go by an operator line that was overridden.
        facts.values.pop("operator", None)


def doubts(entry: Entry, name: str, expected: Condition, facts: Facts) -> Iterator[Finding]:
    """The header lines that speak against a category or overlay in which the entry stays."""
    for key in facts.contradicted(expected):
        if key in CATEGORY_VALUES and key not in facts.ruled:
            tag = f"CATEGORY-{key.upper()}"
            wanted = ", ".join(getattr(expected, key))
            line = entry.header.line(tag)
            yield warning("category-doubtful", line, category=name, tag=tag, used=facts.values[key], wanted=wanted)


def _fitting(facts: Facts, rules: Rules) -> Iterator[tuple[Category, Condition]]:
    """The categories named outright, then those whose conditions hold."""
    named = [category for category in rules.categories if category.id == facts.values.get("category")]
    for candidates in (named, [category for category in rules.categories if not category.on_request]):
        for category in candidates:
            for condition in category.when or (Condition(),):
                # A list of other bands than the category's own does not ask for it.
                other_bands = (
                    condition.declared_band
                    and category.only_bands
                    and set(category.only_bands) != set(facts.declared_bands)
                )
                if not facts.unmet(condition) and not other_bands:
                    yield category, condition
                    break
        if candidates is named and named:
            yield named[-1], Condition()


def _bands(category: Category, facts: Facts) -> tuple[str, ...]:
    single = category.bands != "all" and len(facts.bands) == 1
    return category.only_bands or (facts.bands if single else ())


def _mode(facts: Facts, summary: QsoSummary, rules: Rules) -> str:
    offered = [CATEGORY_MODES[mode] for mode in rules.modes]
    if len(offered) == 1:
        return offered[0]
    if facts.values.get("mode") in (*offered, "MIXED"):
        return facts.values["mode"]
    return CATEGORY_MODES[summary.modes[0]] if len(summary.modes) == 1 else "MIXED"


def _check_fit(entry: Entry, placement: Placement, facts: Facts, summary: QsoSummary, rules: Rules) -> None:
    category = placement.rule
    findings = entry.findings
    band_line = entry.header.line("CATEGORY-BAND")
    if len(placement.bands) == 1 and facts.values["declared_band"] != "single":
        findings.append(note("one-band-log", band_line, band=placement.bands[0]))
    asks_for_fewer_bands = facts.values["declared_band"] != "all" and len(rules.bands) > 1
    if asks_for_fewer_bands and not placement.bands and category.bands != "best":
        findings.append(warning("all-bands-only", band_line, category=placement.name))
    findings += doubts(entry, category.id, category.expects, facts)
    named_by_entrant = facts.values.get("category") == category.id and "category" not in facts.ruled
    if named_by_entrant and category.when:
        nearest = min(category.when, key=lambda condition: len(facts.contradicted(condition)))
        findings += [doubt for doubt in doubts(entry, category.id, nearest, facts) if doubt not in findings]
    if len(rules.modes) > 1 and "{mode}" in category.name and placement.mode != facts.values.get("mode"):
        findings.append(note("mode-from-qsos", entry.header.line("CATEGORY-MODE"), used=placement.mode))
    sent = facts.values["sent"]
    if sent in category.never_sends or (category.sends and sent not in ("", *category.sends)):
        choices = ", ".join(category.sends)
        findings.append(warning("exchange-misfit", sent=sent, category=category.id, choices=choices))
    if category.band_rule and category.band_rule.signals != "one" and summary.with_transmitter < summary.readable:
        example = rules.example_line() + " 0"
        findings.append(
            warning("no-transmitter-column", count=summary.readable - summary.with_transmitter, example=example)
        )
    if category.needs_photos and not entry.ruling.photos_received:
        findings.append(note("photos-needed", category=category.id))


def _explain_no_category(entry: Entry, facts: Facts, rules: Rules) -> None:
    """Names every header line that is needed, so that one correction is enough."""
    needed: dict[str, dict[str, None]] = {}
    for category in (category for category in rules.categories if not category.on_request):
        for condition in category.when or (Condition(),):
            unmet = facts.unmet(condition)
            if all(key in CATEGORY_VALUES and key not in facts.values for key in unmet):
                # Which further lines matter depends on the operator line.
                for key in ["operator"] if "operator" in unmet else unmet:
                    if not category.listener:
                        needed.setdefault(key, {}).update(dict.fromkeys(getattr(condition, key)))
                if "{power}" in category.name and "power" not in facts.values:
                    needed["power"] = dict.fromkeys(CATEGORY_VALUES["power"])
    if "operator" in needed:
        needed["operator"]["CHECKLOG"] = None
    for key, values in needed.items():
        tag = f"CATEGORY-{key.upper()}"
        line = entry.header.line(tag)
        first = next(iter(values))
        entry.findings[:] = [found for found in entry.findings if found.params.get("tag") != tag]
        value = entry.header.get(tag)[:40]
        entry.findings.append(
            error("category-line", line, tag=tag, value=value, choices=", ".join(values), example=f"{tag}: {first}")
        )
    if not needed:
        choices = ", ".join(dict.fromkeys(category.id for category in rules.categories))
        entry.findings.append(error("no-category", entry.header.line("CATEGORY-OPERATOR"), choices=choices))
