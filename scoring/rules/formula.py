"""The score formula: sums and products of `points` and the multipliers' names. It is parsed, never run."""

import ast
import operator
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import lru_cache
from math import floor, isfinite

from scoring.tomlfile import did_you_mean

Number = int | Fraction
_Function = Callable[[Mapping[str, Number]], Number]


@lru_cache(maxsize=64)
def _tree(formula: str) -> ast.expr:
    try:
        return ast.parse(formula, mode="eval").body
    except (SyntaxError, RecursionError):
        raise ValueError(f"`score` cannot be read: {formula!r}") from None


def compute(formula: str, values: Mapping[str, Number]) -> int:
    """Exact, and then rounded to the nearest whole number, a half upwards."""
    score = _compiled(formula, tuple(values))(values)
    return score if isinstance(score, int) else floor(score + Fraction(1, 2))


def exact(number: float) -> Number:
    """1.1 as it was written, not as binary arithmetic holds it."""
    return int(number) if number == int(number) else Fraction(str(number))


def names_in(formula: str) -> set[str]:
    return {node.id for node in ast.walk(_tree(formula)) if isinstance(node, ast.Name)}


@lru_cache(maxsize=64)
def _compiled(formula: str, names: tuple[str, ...]) -> _Function:
    return _function_of(_tree(formula), names)


def _function_of(node: ast.expr, names: tuple[str, ...]) -> _Function:
    match node:
        case ast.BinOp(left, ast.Add() | ast.Mult() as sign, right):
            combine: Callable[[Number, Number], Number] = (
                operator.add if isinstance(sign, ast.Add) else operator.mul
            )
            first = _function_of(left, names)
            second = _function_of(right, names)
            return lambda values: combine(first(values), second(values))
        case ast.Constant(int(number)):
            return lambda values: number
        case ast.Constant(float(decimal)) if isfinite(decimal):
            return lambda values: exact(decimal)
        case ast.Name(name) if name in names:
            return operator.itemgetter(name)
    written = ast.unparse(node)
    hint = did_you_mean(written, names) if isinstance(node, ast.Name) else ""
    raise ValueError(f"`score` may hold only +, *, brackets, numbers and {', '.join(names)}, not {written!r}{hint}")
