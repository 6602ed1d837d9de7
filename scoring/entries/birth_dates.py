"""Keeping birth dates out of what is published. Youth overlays ask for one in SOAPBOX, and it is often a child's."""

import re
from itertools import pairwise
from typing import TYPE_CHECKING

from scoring.cabrillo.writing import without_addresses
from scoring.entries.soapbox import stated_date
from scoring.rules.model import Rules

if TYPE_CHECKING:
    from scoring.entries.entry import Entry

_ABOUT_BIRTH = re.compile(r"\b(?:born|birth|d\.?o\.?b\b|yob|nasc|naci|geb|idade|edad|age[ds]?\b)", re.IGNORECASE)
# 14/03/10, 14. 3. 2010, 20100314: whatever could be a day, however it is meant.
_IN_FIGURES = re.compile(
    r"(?<!\d)(?:\d{1,4} ?[-/.年] ?\d\d? ?[-/.月] ?\d{2,4}|\d{4}[-/.年]\d\d?[-/.月]\d|\d\d? \d\d? \d{4}|\d{8})(?!\d)"
)
_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")
_MONTH_NAME = r"(?:jan|ene|fe[bv]|m[aä]r|a[pb]r|ma[yi]|ju[nl]|aug|ago|se[pt]|o[cuk]t|nov|de[cz]|dic)"
# A month by its name, before a day or a year.
_MONTH = re.compile(rf"\b{_MONTH_NAME}\w{{0,7}}\W{{1,4}}(?:de )?\d", re.IGNORECASE)
_DAY = r"\d\d?(?:st|nd|rd|th)?\W{0,2}(?:de |of )?"
_MONTH_WORD = rf"{_MONTH_NAME}[^\W\d]{{0,7}}\W{{0,2}}"
# Every date has them, and they are far quicker to look for.
_TWO_DIGITS = re.compile(r"\d\d")
_DATE_AMONG_NAMES = re.compile(
    rf"[(\[]?(?<!\w)(?:(?:born|d\.?o\.?b|yob|nasc\w*|naci\w*|geb\w*)\W{{1,3}}(?:(?:on|in|em|en|el|am) )?(?P<said>))?"
    rf"(?:{_IN_FIGURES.pattern}日?"
    rf"|(?:{_DAY}{_MONTH_WORD}|{_MONTH_WORD}{_DAY})(?:de )?{_YEAR.pattern}"
    # A bare year may be part of a club station's name.
    rf"|(?(said){_YEAR.pattern}|(?!)))(?!\w)[)\]]?",
    re.IGNORECASE,
)


def public_names(text: str) -> str:
    """A NAME or OPERATORS line without e-mail addresses, and without the birth dates that some put beside a name."""
    text = without_addresses(text)
    left = _DATE_AMONG_NAMES.sub("", text) if _TWO_DIGITS.search(text) else text
    return text if left == text else " ".join(left.split()).strip(" ,;-")


def public_soapbox(entry: "Entry", rules: Rules) -> list[str]:
    """The SOAPBOX lines that cannot give a birth date away.

    A bare year is dropped only where the log has a reason to state a birth; "the best since 2014" is no secret.
    """
    day = rules.dates.start.date()
    lines = [line.value for line in entry.header.tags.get("SOAPBOX", ()) if line.value]
    may_state_birth = (
        bool(entry.header.get("CATEGORY-OVERLAY"))
        or any(overlay.soapbox for overlay in entry.overlays)
        or any(rule.holds.startswith("birth") for rule in rules.header.soapbox)
        or any(map(_ABOUT_BIRTH.search, lines))
    )

    def is_private(line: str) -> bool:
        if any(str(day.year) not in figures for figures in _IN_FIGURES.findall(line)):
            return True
        if _ABOUT_BIRTH.search(line) and any(map(str.isdigit, line)):
            return True
        if not _YEAR.search(line) or stated_date(line, "birth-date", day) is None:
            return False
        return may_state_birth or bool(_MONTH.search(line)) or not any(map(str.isalpha, line))

    def ends_a_birth_date(before: str, line: str) -> bool:
        """Loggers break a long comment anywhere."""
        return bool(_ABOUT_BIRTH.search(before)) and not _YEAR.search(before) and any(map(str.isdigit, line[:12]))

    pairs = pairwise(["", *lines])
    return [line for before, line in pairs if not is_private(line) and not ends_a_birth_date(before, line)]
