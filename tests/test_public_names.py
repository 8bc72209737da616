"""The public names as an editor shows them."""

import doctest
import inspect
import os
import shutil
import subprocess
import sys
import typing
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import chainmech as cm
from chainmech.lab.options import READING_KEYS, ReadingOptions

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize("name", cm.__all__)
def test_each_has_an_example_that_runs(name, tmp_path, monkeypatch):
    for folder in ("data", "fit", "fem"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(getattr(cm, name)), {}, name, None, 0)
    outcome = doctest.DocTestRunner().run(example)
    plt.close("all")
    assert outcome.attempted and not outcome.failed


def test_a_type_checker_sees_their_signatures(tmp_path):
    pytest.importorskip("mypy")
    lines = ["import chainmech as cm", *(f"reveal_type(cm.{name})" for name in cm.__all__)]
    lines += ['cm.Material(network_modulus="1", segments=2, bond_stiffness=3)', 'cm.simulate("paper").peak']
    (tmp_path / "user.py").write_text("\n".join(lines))
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", "--ignore-missing-imports", "user.py"]
    found = subprocess.run(
        command, cwd=tmp_path, env=os.environ | {"MYPYPATH": str(ROOT)}, capture_output=True, text=True
    ).stdout
    assert found.count('Revealed type is "def (') == len(cm.__all__), found
    assert 'Argument "network_modulus" to "Material" has incompatible type "str"' in found
    assert '"Simulation" has no attribute "peak"' in found


def test_the_reading_options_that_an_editor_offers_are_the_declared_ones():
    assert tuple(typing.get_type_hints(ReadingOptions)) == READING_KEYS


@pytest.mark.parametrize("words", [["--help"], ["fit", "--help"]])
def test_help_loads_no_heavy_library(words):
    command = [sys.executable, "-X", "importtime", "-m", "chainmech", *words]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    loaded = {line.rpartition("|")[2].strip() for line in lines}
    assert "chainmech.cli.main" in loaded and not loaded & {"numba", "pandas", "matplotlib", "scipy"}
