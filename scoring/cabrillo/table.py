"""The table that holds every QSO line of a contest, one array for each column."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, fields
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.signedinteger[Any]]
Mask = NDArray[np.bool_]
NO_TRANSMITTER = -1
# The number of the empty word, which stands for a call or an exchange that could not be read.
NO_WORD = 0
# A row of the readers' matrices: these columns, then the sent and the received exchange.
FIXED_COLUMNS = ("log", "line", "is_x_qso", "readable", "khz", "mode", "minute", "sender", "call", "transmitter")


class Vocabulary(dict[str, int]):
    """Gives each distinct word a number, so that the engine compares integers. The empty word is 0."""

    def __init__(self) -> None:
        super().__init__({"": 0})

    def __missing__(self, word: str) -> int:
        return self.setdefault(word, len(self))


@dataclass(frozen=True)
class Qsos:
    """QSO lines as columns. Rows run by log, then by time, then by line."""

    log: Ints
    line: Ints
    is_x_qso: Mask
    readable: Mask
    khz: Ints
    band: Ints
    mode: Ints
    minute: Ints
    sender: Ints
    """The call in the sent columns: the entrant's, or in a listener's log the correspondent's."""
    call: Ints
    transmitter: Ints
    sent: Ints
    """One row for each exchange field."""
    received: Ints

    def __len__(self) -> int:
        return len(self.log)

    def take(self, rows: Ints | Mask | slice) -> Self:
        return type(self)(*(getattr(self, column.name)[..., rows] for column in fields(self)))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """Of one part or more."""
        columns = ([getattr(part, column.name) for part in parts] for column in fields(cls))
        with ThreadPoolExecutor(2) as threads:
            return cls(*threads.map(partial(np.concatenate, axis=-1), columns))

    def bounds(self, logs: int) -> list[int]:
        """The rows of log n are bounds[n]:bounds[n + 1]."""
        starts: list[int] = np.searchsorted(self.log, np.arange(logs + 1, dtype=self.log.dtype)).tolist()
        return starts
