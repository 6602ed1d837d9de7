"""Certificate PDFs, set by typst. Values reach the template as data, so no name can become markup."""

import io
import json
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import lru_cache
from pathlib import Path

import segno
import typst

from intake.configuration.home import Home
from intake.presenting.pictures import picture_file
from intake.presenting.words import Words, words_in
from scoring.engine.scores import Score
from scoring.errors import UserError
from scoring.results.standings import Honour, Result, Standing
from scoring.rules.model import Rules
from scoring.rules.terms import Area


@dataclass(frozen=True)
class Certificate:
    """One certificate to be printed: whose, in which language, and its verification code."""

    result: Result
    language: str
    code: str
    issued: datetime
    records: dict[str, Area] = field(default_factory=dict)
    """By category or overlay, the widest area whose record was broken."""


@lru_cache(maxsize=8)
def _compiler(template: Path, fonts: Path) -> typst.Compiler:
    # typst would make a blank page of it.
    if not template.read_bytes().strip():
        raise UserError("it is empty")
    return typst.Compiler(
        template, Path(template.anchor), [fonts] if fonts.is_dir() else [], ignore_system_fonts=True
    )


def render_certificate(home: Home, rules: Rules, certificate: Certificate) -> bytes:
    return words_in(certificate.language, home.path).attempt(
        lambda words: _typeset(words, home, rules, certificate),
        "certificate/certificate.typ",
        "certificate/words.j2",
    )


def _typeset(words: Words, home: Home, rules: Rules, certificate: Certificate) -> bytes:
    look = home.settings.look_of(rules.id)
    result = _without_empty_ranks(certificate.result)
    compiler = _compiler(words.file("certificate/certificate.typ"), home.path / "fonts")
    link = home.settings.link(f"/verify/{certificate.code}")
    wording = words.environment.get_template("certificate/words.j2").make_module(
        {"rules": rules, "look": look, "certificate": certificate, "result": result}
    )
    values = wording.words | {  # type: ignore[attr-defined]
        "language": certificate.language,
        "paper": look.paper,
        "colour": look.colour,
        "accent": look.accent,
        "logo": picture_file(home, look.logo, "logo"),
        "background": picture_file(home, look.background, "background"),
        "signatories": [
            {
                "name": person.name,
                "title": person.title,
                "signature": picture_file(home, person.signature, "signature"),
            }
            for person in look.signatories
        ],
        "link": link,
        "qr": link and _qr_code(link),
    }
    if not result.category.score.qsos:
        values["figures"] = []
    # PDF/A makes a missing glyph an error, where it would otherwise print as a box. The call then stands alone.
    problem = ""
    for changes in ({}, {"name": ""}):
        try:
            inputs = {"certificate": json.dumps(values | changes)}
            pdf = compiler.compile(
                sys_inputs=inputs, pdf_standards=["a-2b"], timestamp=certificate.issued, pdf_tags=False
            )
        except typst.TypstError as fault:
            problem = " ".join(str(fault).split())
        else:
            assert isinstance(pdf, bytes)
            return pdf
    raise UserError(f"The certificate cannot be made from its template and settings: {problem}.")


def _without_empty_ranks(result: Result) -> Result:
    """To be first with no score is no achievement. It is taken out here, so that no template can print it."""
    if result.category.score.score <= 0:
        result = replace(result, category=replace(result.category, ranks={}), overall_ranks={})
    return replace(result, overlays=[each for each in result.overlays if each.score.score > 0])


def sample_certificate(rules: Rules, language: str, now: datetime, winner: bool = False) -> Certificate:
    """For a preview before there are results."""
    category = rules.categories[0]
    name = category.name.format(band="ALL", power="LOW", mode="CW")
    score = Score(qsos=1234, points=3456, penalty=0, multipliers={}, score=1_234_567, bands={})
    standing = Standing(category.id, name, score, {"world": 1 if winner else 12, "country": 1})
    honours = [Honour(name, "world", "", 1)] if winner else []
    result = Result("N0CALL", standing, name="Name of the Entrant", country="Brazil", honours=honours)
    return Certificate(result, language, "0000-0000-0000", now)


def _qr_code(link: str) -> str:
    # A fixed mask spares trying all eight, which would take longer than the whole page.
    svg = io.BytesIO()
    segno.make_qr(link, error="m", mask=2).save(svg, kind="svg", border=0, xmldecl=False)
    return svg.getvalue().decode()
