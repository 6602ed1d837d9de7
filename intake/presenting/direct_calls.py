"""A shorter way from a template to the methods and macros that it calls."""

from collections.abc import Callable
from types import BuiltinMethodType, MethodType
from typing import Any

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
