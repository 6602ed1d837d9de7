"""Laying out plain text: paragraphs, headings and tables."""

from collections.abc import Sequence
from functools import lru_cache

TEXT_WIDTH = 76
# In a sentence, what follows this is a sample line of a log.
SAMPLE_MARK = "\n"
_UNDERLINE = "-" * TEXT_WIDTH


def wrap(text: str, first: str = "", rest: str = "") -> str:
    """Like textwrap.fill, at a tenth of its cost. A sample line stays whole, on a line of its own."""
    text, has_sample, sample = text.partition(SAMPLE_MARK)
    lines = []
    room = TEXT_WIDTH - len(first)
    start = 0
    while len(text) - start > room:
        end = text.rfind(" ", start, start + room + 1)
        end = end if end > start else text.find(" ", start + room)
        if end < 0:
            break
        lines.append(text[start:end])
        room = TEXT_WIDTH - len(rest)
        start = end + 1
    lines.append(text[start:].rstrip())
    if has_sample:
        lines.append(sample)
    return first + f"\n{rest}".join(lines)


def heading(text: str, count: int = 0) -> str:
    """Underlined, after an empty line."""
    title = f"{text} ({count})" if count else text
    return f"\n{title}\n{_UNDERLINE}"


def columns(rows: Sequence[Sequence[object]], left: int = 1) -> str:
    """A plain-text table: so many columns flush left, the others flush right."""
    widths = tuple(max(map(len, map(str, column))) for column in zip(*rows, strict=True))
    form = _row_form(widths, left)
    return "\n".join([(form % tuple(row)).rstrip() for row in rows])


@lru_cache(maxsize=1024)
def _row_form(widths: tuple[int, ...], left: int) -> str:
    """For the widths 4 and 7, with one column flush left, this is `%-4s  %7s`."""
    return "  ".join(f"%-{width}s" if number < left else f"%{width}s" for number, width in enumerate(widths))
