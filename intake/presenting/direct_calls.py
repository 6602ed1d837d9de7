"""Shorter ways from a template to the methods, macros and global names that it calls."""

from collections.abc import Callable, MutableMapping
from types import BuiltinMethodType, MethodType
from typing import Any

from jinja2 import Environment
from jinja2.runtime import Context, Macro


class DirectCalls(Context):
    """Jinja asks at every call what else the callee wants to be passed, which takes a quarter of a report's time.

    A macro always wants the same, and a method without a decorator's mark wants nothing.
    """

    def call(
        self,
        callee: Callable[..., Any],
        /,
        *values: Any,
        _loop_vars: Any = None,
        _block_vars: Any = None,
        **named: Any,
    ) -> Any:
        if (type(callee) is MethodType and not callee.__dict__) or type(callee) is BuiltinMethodType:
            return callee(*values, **named)
        if type(callee) is Macro:
            return callee(self.eval_ctx, *values, **named)
        return super().call(callee, *values, _loop_vars=_loop_vars, _block_vars=_block_vars, **named)


class DirectEnvironment(Environment):
    """Its globals must be complete before the first template is loaded."""

    context_class = DirectCalls

    def make_globals(self, d: MutableMapping[str, Any] | None) -> MutableMapping[str, Any]:
        # Jinja's own chain of two mappings is slow to copy, which every rendering does.
        return {**self.globals, **(d or {})}
