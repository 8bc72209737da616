"""Every spoilt file gives a result or an `InputError`. `python -m benchmarks fuzzing` tries many more."""

import re
import shutil
import sys
import time
from functools import partial
from random import Random

import numpy as np
import pytest

from tests.fuzz.campaign import Caps, fuzz, spoilt_file, verdict
from tests.fuzz.parsers import BESIDE, PARSERS

FILES = 2500  # for each parser: about a minute in all
LINUX = pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory needs Linux")


@pytest.mark.parametrize("name", PARSERS)
def test_the_seeds_are_good_files(name, tmp_path):
    shutil.copytree(BESIDE, tmp_path, dirs_exist_ok=True)
    for seed in PARSERS[name].seeds:
        path = tmp_path / seed.name
        shutil.copy(seed, path)
        assert any(verdict(PARSERS[name].read, path, Random(k)) == "read" for k in range(20)), seed.name


def test_any_other_error_is_a_failure():
    assert "ZeroDivisionError" in verdict(lambda path, random: 1 / 0, None, None)


def spin():
    re.fullmatch("(a+)+b", "a" * 100)  # it never returns to the interpreter


def wait():
    time.sleep(600)


def swell():
    np.ones(Caps().further_bytes, np.uint8)


def faulty(fault, spoilt, path, random):
    """A parser with a `fault` that only the `spoilt` content meets."""
    if path.read_bytes() == spoilt:
        fault()


@pytest.mark.slow
@LINUX
@pytest.mark.parametrize(
    ("fault", "caps", "failure"),
    [
        (spin, Caps(processor_seconds=0.5), "killed by SIGPROF"),
        (wait, Caps(clock_seconds=2), "killed by SIGALRM"),
        (swell, Caps(further_bytes=10**8), "MemoryError"),
    ],
    ids=["a loop", "a wait", "memory"],
)
def test_a_runaway_is_caught_and_the_other_files_go_on(fault, caps, failure, tmp_path):
    spoilt = spoilt_file("gmsh", 1, tmp_path)[0].read_bytes()
    outcome = fuzz("gmsh", range(3), partial(faulty, fault, spoilt), caps)
    assert (outcome.read, list(outcome.failures)) == (2, [1])
    assert failure in outcome.failures[1]


@pytest.mark.slow
@LINUX
@pytest.mark.parametrize("name", PARSERS)
def test_a_spoilt_file_is_read_or_refused(name):
    outcome = fuzz(name, range(FILES))
    assert outcome.failures == {}
    assert min(outcome.read, outcome.refused) > FILES / 20, "the changes are too wild or too mild"
