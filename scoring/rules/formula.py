"""The score formula: sums and products of `points` and the multipliers' names. It is parsed, never run."""

import ast
from collections.abc import Mapping
from functools import lru_cache


@lru_cache(maxsize=64)
def _tree(formula: str) -> ast.expr:
    try:
        return ast.parse(formula, mode="eval").body
    except (SyntaxError, RecursionError):
        raise ValueError(f"`score` cannot be read: {formula!r}") from None


def compute(formula: str, values: Mapping[str, int]) -> int:
    return _value(_tree(formula), values)


def _value(node: ast.expr, values: Mapping[str, int]) -> int:
    match node:
        case ast.BinOp(left, ast.Add(), right):
            return _value(left, values) + _value(right, values)
        case ast.BinOp(left, ast.Mult(), right):
            return _value(left, values) * _value(right, values)
        case ast.Constant(int(number)):
            return number
        case ast.Name(name) if name in values:
            return values[name]
    raise ValueError(
        f"`score` may hold only +, *, brackets, whole numbers and {', '.join(values)}, not {ast.unparse(node)!r}"
    )
