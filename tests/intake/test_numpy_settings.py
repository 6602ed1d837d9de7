"""AVX-512 is switched off only where it slows numpy down, and never so that numpy refuses to start."""

import os
import subprocess
import sys
from importlib.machinery import ModuleSpec

import pytest

from intake.runtime import numpy_settings
from intake.runtime.numpy_settings import prepare_for_numpy

DISABLED = "NPY_DISABLE_CPU_FEATURES"


@pytest.fixture
def prepared(tmp_path, monkeypatch):
    """The environment on some processor, with numpy from some source."""

    def prepare(vendor="AuthenticAMD", family=25, flags="avx2 avx512f avx512dq", official=True, **environment):
        cpus = tmp_path / "cpuinfo"
        cpus.write_text(f"processor\t: 0\nvendor_id\t: {vendor}\ncpu family\t: {family}\nflags\t\t: {flags}\n")
        if official:
            (tmp_path / "numpy.libs").mkdir()
        numpy = ModuleSpec("numpy", None, origin=str(tmp_path / "numpy" / "__init__.py"))
        monkeypatch.setattr(numpy_settings, "find_spec", lambda name: numpy)
        prepare_for_numpy(environment, cpus)
        return environment

    return prepare


def test_zen_4_does_without_avx_512_and_numpy_starts(prepared):
    environment = prepared()
    assert environment[DISABLED] == "X86_V4"
    sorting = [sys.executable, "-c", "import numpy; print(numpy.sort([3, 1, 2]))"]
    done = subprocess.run(sorting, env=os.environ | environment, capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == ("[1 2 3]\n", "")


@pytest.mark.parametrize(
    "machine",
    [
        {"vendor": "GenuineIntel", "family": 6},
        {"family": 26},
        {"flags": "avx2"},
        {"official": False},
        {"NPY_ENABLE_CPU_FEATURES": "X86_V3"},
    ],
    ids=["Intel", "Zen 5", "Zen 3", "numpy compiled here", "features chosen by the user"],
)
def test_any_other_machine_is_left_alone(prepared, machine):
    assert DISABLED not in prepared(**machine)


def test_the_users_own_settings_stay(prepared):
    own = {DISABLED: "", "OPENBLAS_NUM_THREADS": "4"}
    assert prepared(**own) == own


def test_a_system_that_does_not_describe_its_processor_is_left_alone(tmp_path):
    environment = {}
    prepare_for_numpy(environment, tmp_path / "missing")
    assert environment == {"OPENBLAS_NUM_THREADS": "1"}


def test_the_command_prepares_before_numpy_is_imported():
    program = (
        "import sys, intake.cli as cli\ncli.prepare_for_numpy = lambda: print('numpy' in sys.modules)\ncli.main()"
    )
    done = subprocess.run([sys.executable, "-c", program, "contests"], capture_output=True, text=True, check=True)
    assert done.stdout.startswith("False\n")
