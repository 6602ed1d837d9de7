"""One log's score line by line, with the key of each rule that had a part in it."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from scoring.bands import BANDS, MODES
from scoring.cabrillo.reading import LogFile, read_logs
from scoring.countries import CONTINENTS, CountryFile
from scoring.engine.conditions import NO_CASE
from scoring.engine.contest_logs import slot_of
from scoring.engine.judging import Judgement, judge
from scoring.engine.scores import Score
from scoring.entries.admission import admit
from scoring.entries.entry import Ruling
from scoring.rules.model import Rules
from scoring.verdicts import LABELS


@dataclass(frozen=True)
class CountedValue:
    """A multiplier or a bonus that a line stands for."""

    name: str
    value: str
    adds: int
    """0 if an earlier line had it."""
    rule: str


@dataclass(frozen=True)
class ExplainedLine:
    """A QSO with what it gives. A line from a county line is one of these for each county."""

    line: int
    band: str
    mode: str
    call: str
    place: str
    """The partner's country and continent."""
    received: str
    verdict: str
    points: int
    rules: list[str]
    """The keys of the rules that gave the points, or that exclude the contact."""
    km: int | None = None
    multipliers: list[CountedValue] = field(default_factory=list)
    bonuses: list[CountedValue] = field(default_factory=list)


@dataclass(frozen=True)
class ExplainedQtc:
    """A QTC, and why it does not count if it does not."""

    line: int
    counts: bool
    fault: str | None


@dataclass(frozen=True)
class ExplainedLog:
    """All lines of a log, in the order of its file."""

    lines: list[ExplainedLine]
    qtcs: list[ExplainedQtc]
    score: Score

    @property
    def uses(self) -> Counter[str]:
        """How many lines each rule applied to."""
        keys = (key for line in self.lines for key in line.rules)
        counted = (value.rule for line in self.lines for value in (*line.multipliers, *line.bonuses))
        return Counter([*keys, *counted])


def explain_log(file: LogFile, rules: Rules, countries: CountryFile) -> ExplainedLog:
    reading = read_logs([file], rules, countries)
    judgement = judge(reading, admit(reading, [Ruling()], rules, countries), rules, countries, cross_check=False)
    explainer = _Explainer(judgement)
    lines = [explainer.line(row) for row in range(len(judgement.verdict))]
    qtcs = [ExplainedQtc(one.qtc.line, one.counts, one.fault) for one in judgement.final.qtcs.get(0, [])]
    return ExplainedLog(
        sorted(lines, key=lambda line: line.line), sorted(qtcs, key=lambda qtc: qtc.line), judgement.final.scores[0]
    )


class _Explainer:
    """Reads the engine's columns back row by row, in order of time."""

    def __init__(self, judgement: Judgement) -> None:
        self.judgement = judgement
        self.values = judgement.values
        self.rules = judgement.contest_logs.rules
        self.qsos = judgement.contest_logs.qsos
        self.words = list(judgement.contest_logs.words)
        self.counts = judgement.by_line(judgement.final.counts)
        self.points = judgement.by_line(judgement.final.points)
        self.is_new = [judgement.by_line(new) for new in judgement.final.new_multiplier]
        self.bonus_slots = [slot_of(self.qsos, column.rule.per) for column in self.values.bonuses]
        self.bonus_values: list[set[tuple[int, int]]] = [set() for _ in self.values.bonuses]

    def line(self, row: int) -> ExplainedLine:
        stations = self.judgement.contest_logs.stations
        call = self.qsos.call[row]
        km = self.values.km
        counts = bool(self.counts[row])
        return ExplainedLine(
            line=int(self.qsos.line[row]),
            band=BANDS[self.qsos.band[row]],
            mode=MODES[self.qsos.mode[row]] if self.qsos.readable[row] else "",
            call=stations.calls[call],
            place=f"{stations.prefixes[stations.country[call]]} {('', *CONTINENTS)[stations.continent[call]]}".strip(),
            received=" ".join(self.words[word] for word in self.qsos.received[:, row]),
            verdict=LABELS[self.judgement.verdict[row]],
            points=int(self.points[row]),
            rules=self._point_rules(row) if counts else self._excluding_rules(row),
            km=int(km[row]) if counts and km is not None and km[row] >= 0 else None,
            multipliers=self._multipliers(row) if counts else [],
            bonuses=self._bonuses(row) if counts else [],
        )

    def _point_rules(self, row: int) -> list[str]:
        case = self.values.point_case[row]
        if case == NO_CASE:
            return []
        factors = np.flatnonzero([applies[row] for applies in self.values.point_factors])
        return [f"points[{case + 1}]", *(f"point_factors[{place + 1}]" for place in factors)]

    def _excluding_rules(self, row: int) -> list[str]:
        cases = self.values.not_counted_case
        if cases is None or cases[row] == NO_CASE or not self.qsos.readable[row]:
            return []
        return [f"not_counted[{cases[row] + 1}]"]

    def _multipliers(self, row: int) -> list[CountedValue]:
        found = []
        for column, is_new in zip(self.values.multipliers, self.is_new, strict=True):
            if rule := column.rule_of(row):
                weight = 1 if column.weight is None else int(column.weight[row])
                key = f"multipliers[{self.rules.multipliers.index(rule) + 1}]"
                found.append(
                    CountedValue(rule.name, column.names[column.value[row]], weight if is_new[row] else 0, key)
                )
        return found

    def _bonuses(self, row: int) -> list[CountedValue]:
        found = []
        for place, column in enumerate(self.values.bonuses):
            if rule := column.rule_of(row):
                seen = self.bonus_values[place]
                value = (int(self.bonus_slots[place][row]), int(column.value[row]))
                is_new = value not in seen
                seen.add(value)
                pays = len(seen) == rule.needs if rule.needs else len(seen) <= (rule.at_most or len(seen))
                name = column.names[column.value[row]].removeprefix("+")
                found.append(
                    CountedValue("bonus", name, rule.points if is_new and pays else 0, f"bonuses[{place + 1}]")
                )
        return found
