"""Settings that numpy reads from the environment, once, when it is imported. Worker processes inherit them."""

import os
import re
from collections.abc import MutableMapping
from importlib.util import find_spec
from pathlib import Path

# Zen 3 is of this family too, but has no AVX-512.
_ZEN_4 = re.compile(rb"AuthenticAMD\ncpu family\s*: 25\n.*\bavx512f\b", re.DOTALL)
_ENOUGH_FOR_ONE_CORE = 4096


def prepare_for_numpy(
    environment: MutableMapping[str, str] = os.environ, cpus: Path = Path("/proc/cpuinfo")
) -> None:
    """Whatever the user has set stays."""
    # Nothing here multiplies matrices, and numpy's threads for that would spin while it starts.
    environment.setdefault("OPENBLAS_NUM_THREADS", "1")
    # On AMD's Zen 4, numpy sorts five times as fast without AVX-512. Before version 2.4 it ignores this name for it.
    if _is_zen_4(cpus) and _is_official_build() and "NPY_ENABLE_CPU_FEATURES" not in environment:
        environment.setdefault("NPY_DISABLE_CPU_FEATURES", "X86_V4")


def _is_zen_4(cpus: Path) -> bool:
    try:
        with cpus.open("rb") as description:
            return _ZEN_4.search(description.read(_ENOUGH_FOR_ONE_CORE)) is not None
    except OSError:
        return False


def _is_official_build() -> bool:
    """One that was compiled for this very processor would refuse to start without AVX-512."""
    numpy = find_spec("numpy")
    return bool(numpy and numpy.origin and Path(numpy.origin).parent.with_name("numpy.libs").is_dir())
