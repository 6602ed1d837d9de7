"""The CSV files. Their first columns are part of the public interface."""

import csv
import io
import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from intake.presenting.words import Words
from scoring.entries.entry import Status
from scoring.results.clubs import ClubResult
from scoring.results.review import ReviewItem
from scoring.results.review_order import grouped
from scoring.results.standings import Result, Standing
from scoring.rules.terms import Area

if TYPE_CHECKING:
    from scoring.results.judged_lines import JudgedLines

_FORMULA_SIGNS = ("=", "+", "-", "@", "\t", "\r")
_LOGS_AT_A_TIME = 1_000
_AREAS: tuple[Area, ...] = ("continent", "country", "national", "international")


def as_csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(header)
    for row in rows:
        writer.writerow(
            f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_SIGNS) else cell for cell in row
        )
    return text.getvalue().encode(errors="replace")


def result_row(result: Result, standing: Standing) -> dict[str, object]:
    score = standing.score
    return {
        "call": result.call,
        "category": standing.name,
        "rank": standing.ranks.get("world"),
        "qsos": score.qsos,
        "points": score.points,
        "multipliers": sum(score.multipliers.values()),
        "score": score.score,
        "status": result.shown_status,
        "name": result.name,
        "country": result.country,
        "continent": result.continent,
        **{f"{area}_rank": standing.ranks.get(area) for area in _AREAS},
        "club": "; ".join(result.clubs),
        "claimed": result.claimed,
        "penalty": score.penalty,
        **{f"mult_{name}": count for name, count in score.multipliers.items() if name},
        **score.extras,
    }


def _standings_csv(pairs: list[tuple[Result, Standing]]) -> bytes:
    rows = [result_row(result, standing) for result, standing in pairs]
    header = list(rows[0]) if rows else ["call", "category", "rank", "qsos", "points", "multipliers", "score"]
    return as_csv(header, (list(row.values()) for row in rows))


def results_csv(results: list[Result]) -> bytes:
    return _standings_csv([(result, result.category) for result in results])


def results_json(stage: str, results: list[Result], clubs: list[ClubResult]) -> bytes:
    document = {
        "stage": stage,
        "results": [result_row(result, result.category) for result in results],
        "overlays": [result_row(*pair) for pair in overlay_standings(results)],
        "clubs": [vars(club) for club in clubs],
    }
    return json.dumps(document, ensure_ascii=False).encode()


def overlay_standings(results: list[Result]) -> list[tuple[Result, Standing]]:
    pairs = [
        (result, overlay)
        for result in results
        if result.status != Status.DISQUALIFIED
        for overlay in result.overlays
    ]
    return sorted(pairs, key=lambda pair: (pair[1].name, not pair[0].competes, pair[1].best_first, pair[0].call))


def overlays_csv(results: list[Result]) -> bytes:
    return _standings_csv(overlay_standings(results))


def clubs_csv(clubs: list[ClubResult]) -> bytes:
    rows = (
        (club.table, club.rank, club.name, club.logs, club.score, int(club.award), " ".join(club.members))
        for club in clubs
    )
    return as_csv(("table", "rank", "club", "logs", "score", "award", "members"), rows)


def awards_csv(results: list[Result]) -> bytes:
    rows = (
        (
            result.call,
            honour.category,
            honour.area,
            honour.area_name,
            honour.place,
            honour.plaque,
            honour.sponsor,
            result.name,
        )
        for result in results
        for honour in result.honours
    )
    return as_csv(("call", "category", "area", "area_name", "place", "plaque", "sponsor", "name"), rows)


def review_csv(items: list[ReviewItem], words: Words) -> bytes:
    rows = ((item.call, item.code, words.review(item), int(item.affects_award)) for item in grouped(items))
    return as_csv(("call", "code", "message", "affects_award"), rows)


def result_tables(results: list[Result], clubs: list[ClubResult]) -> dict[str, bytes]:
    return {
        "results.csv": results_csv(results),
        "overlays.csv": overlays_csv(results),
        "clubs.csv": clubs_csv(clubs),
        "awards.csv": awards_csv(results),
    }


def write_qsos_csv(lines: "JudgedLines", path: Path) -> None:
    # Loaded late, since polars would cost the robot's own process 30 MB.
    import polars as pl

    entries = lines.judgement.contest_logs.entries
    logs = sorted(range(len(entries)), key=lambda log: entries[log].call)
    # Only an exchange can bring an entrant's own signs into this file.
    may_hold_formulas = any(word.startswith(_FORMULA_SIGNS) for word in lines.judgement.contest_logs.words)
    correct = pl.col("correct")

    with path.open("wb") as file:
        for first in range(0, max(len(logs), 1), _LOGS_AT_A_TIME):
            table = lines.table(logs[first : first + _LOGS_AT_A_TIME])
            if may_hold_formulas:
                is_formula = correct.str.slice(0, 1).is_in(_FORMULA_SIGNS)
                table = table.with_columns(correct=pl.when(is_formula).then("'" + correct).otherwise(correct))
            # Through a buffer, so that a full disk is Python's own OSError.
            text = io.BytesIO()
            table.write_csv(text, include_header=first == 0)
            file.write(text.getbuffer())
