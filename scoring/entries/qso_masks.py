"""Tests of QSO lines against the rules, each for a whole column at once."""

from collections.abc import Iterable

import numpy as np

from scoring.bands import BAND_LIMITS, BANDS, MODES
from scoring.cabrillo.table import Ints, Mask, Qsos
from scoring.rules.exchange import ExchangeField
from scoring.rules.model import Rules


def among(values: Ints, names: Iterable[str], all_names: list[str]) -> Mask:
    """Which of these band or mode numbers stand for one of the names."""
    wanted = set(names)
    return np.array([name in wanted for name in all_names]).take(values)


def in_period(minute: Ints, rules: Rules) -> Mask:
    if rules.period.parts:
        return part_of_period(minute, rules) > 0
    return (minute >= rules.dates.minutes.start) & (minute < rules.dates.minutes.stop)


def part_of_period(minute: Ints, rules: Rules) -> Ints:
    """The number, from 1, of the contest's period that each minute is in; 0 outside of them."""
    number = np.zeros(len(minute), np.int8)
    for place, part in enumerate(rules.dates.parts, start=1):
        number[(minute >= part.start) & (minute < part.stop)] = place
    return number


def on_contest_bands(qsos: Qsos, rules: Rules) -> Mask:
    allowed = among(qsos.band, rules.bands, BANDS) & among(qsos.mode, rules.modes, MODES)
    if rules.segments:
        inside = band_only(qsos.khz)
        for low, high in rules.segments:
            inside |= (qsos.khz >= low) & (qsos.khz <= high)
        allowed &= inside
    return allowed


def band_only(khz: Ints) -> Mask:
    """A band's lower edge names the band, not a frequency."""
    return np.isin(khz, [low for low, _ in BAND_LIMITS.values()])


def possible_values(field: ExchangeField, rules: Rules, words: list[str]) -> Mask:
    """For each word of the vocabulary, whether this field can have it."""
    values = rules.field_values[rules.field_number(field.name)]
    return np.fromiter(map(values.is_possible, words), bool, len(words))
