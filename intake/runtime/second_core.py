"""Sharing plain Python work with a second process, since threads would only take turns at it."""

import multiprocessing
import os
import pickle
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from functools import partial
from typing import Any, Self, TypeVar

from intake.runtime.stopping import stop_signals_held_back
from intake.runtime.workers import prepare_child
from scoring.errors import UserError

_Part = TypeVar("_Part")
_Outcome = TypeVar("_Outcome")
# Enough that the other process is not left idle while this one does a part, and prepares the next.
_PARTS_AHEAD = 2


class SecondCore:
    """Works alone until `start` is called. The work, its parts and their outcomes must bear pickling."""

    def __init__(self) -> None:
        self._pool: ProcessPoolExecutor | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *fault: object) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)

    def start(self, warm_up: Callable[[], object]) -> None:
        """Returns at once. `warm_up` runs in the new process only to save time, so its outcome is not looked at."""
        if usable_cores() > 1:
            self._pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), prepare_child)
            with stop_signals_held_back():
                self._pool.submit(_run_pickled, pickle.dumps(warm_up))

    def map(
        self, work: Callable[[_Part], _Outcome], parts: Iterable[_Part], meanwhile: Callable[[], object]
    ) -> Iterator[_Outcome]:
        """Every part's outcome, in any order, or else an error. A part is done here if the other process is busy.

        `meanwhile` runs here while the other process finishes its last parts.
        """
        handed_over: deque[Future[_Outcome]] = deque()
        try:
            for part in parts:
                while handed_over and handed_over[0].done():
                    yield handed_over.popleft().result()
                if self._pool and len(handed_over) < _PARTS_AHEAD:
                    # The pool would pickle on a thread of its own, while this one may be changing what parts share.
                    handed_over.append(self._pool.submit(_run_pickled, pickle.dumps(partial(work, part))))
                else:
                    yield work(part)
            meanwhile()
            for outcome in handed_over:
                yield outcome.result()
        except BrokenProcessPool:
            raise UserError(
                "A worker process died, perhaps for lack of memory, so the output is incomplete. Try again."
            ) from None


def _run_pickled(job: bytes) -> Any:
    return pickle.loads(job)()


def usable_cores() -> int:
    # Only Linux tells to which cores a process is confined.
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
