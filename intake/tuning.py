"""Interpreter settings for the length of an adjudication."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def tuned_for_adjudication() -> Iterator[None]:
    # The run makes no garbage that is worth a second of searching.
    gc.disable()
    # The array threads need the interpreter for an instant at a time, and would wait 5 ms for each.
    usual_interval = sys.getswitchinterval()
    sys.setswitchinterval(0.0001)
    # Freeing one large block teaches glibc to keep such blocks, instead of asking the system for each anew.
    bytes(30 << 20)
    try:
        yield
    finally:
        sys.setswitchinterval(usual_interval)
        gc.freeze()
        gc.enable()
