"""The dates and numbers that some rules ask for in SOAPBOX, which is free text in any language."""

import re
from datetime import date

from scoring.cabrillo.columns import possible_dates
from scoring.rules.entries import Evidence, Overlay

_FULL_DATE = re.compile(r"(?<!\d)\d{1,4}[-/.]\d\d?[-/.]\d{1,4}(?!\d)")
# The date that makes somebody youngest, for a bare year or a month in words.
_YEAR = re.compile(r"(?<![\d.])(19[2-9]\d|20\d\d)(?!\d|\s?(?:W|QSO|pts|km)\b)", re.IGNORECASE)
_YOUNGEST_OPERATOR = 4


def dates_in(text: str, evidence: Evidence, contest_day: date) -> list[date]:
    """Every date that the text could mean; a bare year is read in the entrant's favour."""
    dates = [day for word in _FULL_DATE.findall(text) for day in _in_the_past(word, contest_day)]
    dates += [min(date(int(year), 12, 31), contest_day) for year in _YEAR.findall(_FULL_DATE.sub(" ", text))]
    latest = contest_day.year - (0 if evidence == "licence-date" else _YOUNGEST_OPERATOR)
    return [day for day in dates if day.year <= latest]


def _in_the_past(word: str, contest_day: date) -> list[date]:
    # The reader of QSO dates knows no year before 1970, so such a date counts by its year.
    dates = list(possible_dates(word)) or [
        date(int(year), 12, 31) for year in _YEAR.findall(word.replace(".", "-"))
    ]
    return [day if day <= contest_day else date(day.year - 100, 12, 31) for day in dates]


def holds(text: str, evidence: Evidence, contest_day: date) -> bool:
    if evidence == "unit":
        return any(sign.isalnum() for sign in text)
    if evidence == "number":
        return any(sign.isdigit() for sign in text)
    return bool(dates_in(text, evidence, contest_day))


def young_enough(day: date, overlay: Overlay, contest_day: date) -> bool:
    """Whether a birth or licence date is within the overlay's limit."""
    today = (contest_day.year, contest_day.month, contest_day.day)
    if overlay.max_age is not None:
        return (day.year + overlay.max_age + 1, day.month, day.day) > today
    if overlay.max_licence_years is not None:
        anniversary = (day.year + overlay.max_licence_years, day.month, day.day)
        return anniversary > today or (overlay.anniversary_counts and anniversary == today)
    return True
