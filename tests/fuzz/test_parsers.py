"""Every spoilt file gives a result or an `InputError`. `python -m benchmarks fuzzing` tries many more."""

import shutil
import sys
from random import Random

import pytest

from tests.fuzz.campaign import fuzz, verdict
from tests.fuzz.parsers import BESIDE, PARSERS

FILES = 2500  # for each parser: about a minute in all


@pytest.mark.parametrize("name", PARSERS)
def test_the_seeds_are_good_files(name, tmp_path):
    shutil.copytree(BESIDE, tmp_path, dirs_exist_ok=True)
    for seed in PARSERS[name].seeds:
        path = tmp_path / seed.name
        shutil.copy(seed, path)
        assert any(verdict(PARSERS[name].read, path, Random(k)) == "read" for k in range(20)), seed.name


def test_any_other_error_is_a_failure():
    assert "ZeroDivisionError" in verdict(lambda path, random: 1 / 0, None, None)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory needs Linux")
@pytest.mark.parametrize("name", PARSERS)
def test_a_spoilt_file_is_read_or_refused(name):
    outcome = fuzz(name, range(FILES))
    assert outcome.failures == {}
    assert min(outcome.read, outcome.refused) > FILES / 20, "the changes are too wild or too mild"
