"""Settings of the interpreter and its memory, for `serve` and for the length of an adjudication."""

import ctypes
import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager

# Just under 32 MB, the most to which glibc raises its threshold for mapping a block by itself.
_LARGE_BLOCK_BYTES = 30 * 2**20
# glibc's numbers for that threshold and for the limit on its heaps, from malloc.h.
_M_MMAP_THRESHOLD = -3
_M_ARENA_MAX = -8
_RETURNED_FROM_BYTES = 2**19
# Python's own is 5 ms, which is longer than most steps of array work take.
_SWITCH_SECONDS = 0.0005


def _tell_glibc(setting: int, value: int) -> None:
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(setting, value)


def return_large_blocks_at_once() -> None:
    """For `serve`. Otherwise glibc keeps the memory of a large message, once for each thread that handled it."""
    _tell_glibc(_M_MMAP_THRESHOLD, _RETURNED_FROM_BYTES)


def exempt_from_garbage_search() -> None:
    """For `serve`, once it is up. Searching its libraries and templates for garbage would stall some page."""
    gc.freeze()


@contextmanager
def without_garbage_search() -> Iterator[None]:
    """For work that makes many lasting objects and little garbage, such as importing libraries."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        if was_enabled:
            gc.enable()


@contextmanager
def _switching_threads_promptly() -> Iterator[None]:
    """After each of its steps, a thread of array work has to wait until plain Python gives way."""
    usual = sys.getswitchinterval()
    sys.setswitchinterval(_SWITCH_SECONDS)
    try:
        yield
    finally:
        sys.setswitchinterval(usual)


@contextmanager
def tuned_for_adjudication() -> Iterator[None]:
    # Freeing one large block teaches glibc to keep such blocks, instead of asking the system for each anew.
    bytes(_LARGE_BLOCK_BYTES)
    # With one heap for all threads, each can use the memory that another has freed.
    _tell_glibc(_M_ARENA_MAX, 1)
    with without_garbage_search(), _switching_threads_promptly():
        yield
