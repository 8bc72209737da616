"""What all tests share: repeatable property tests, the command line, outside tools and a browser."""

import importlib
import json
import os
import shutil
from dataclasses import dataclass

import pytest
from hypothesis import HealthCheck, settings

from chainmech.cli.main import main
from tests.browser import assert_clean_page

# Test workers already fill the cores.
if os.environ.get("PYTEST_XDIST_WORKER"):
    os.environ.setdefault("OMP_NUM_THREADS", "1")

# The first example waits for the compiler, so no example is timed.
settings.register_profile(
    "chainmech", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("chainmech")


@dataclass(frozen=True)
class Run:
    status: int
    out: str
    err: str

    @property
    def json(self):
        def refuse(constant):
            raise AssertionError(f"{constant} is not JSON")

        return json.loads(self.out, parse_constant=refuse)


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """`cli("point", "paper")` runs a command in this process, in the test's empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        capsys.readouterr()
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:  # --help and --version
            status = stop.code
        return Run(status, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def tool():
    """`tool("gfortran")` is the path of the first of the named programs. Without one the test skips."""

    def find(*names):
        for name in names:
            if path := shutil.which(name):
                return path
        if os.environ.get("CHAINMECH_REQUIRE_TOOLS") == "1":
            pytest.fail(f"{names[0]} is not on the PATH, and CHAINMECH_REQUIRE_TOOLS=1 forbids skipping")
        pytest.skip(f"needs {names[0]}, which is not on the PATH")

    return find


@pytest.fixture(scope="session")
def package():
    """`package("felupe")` is that optional package, imported. Without it the test skips, as with `tool`."""
    required = os.environ.get("CHAINMECH_REQUIRE_TOOLS") == "1"
    return importlib.import_module if required else pytest.importorskip


@pytest.fixture
def open_in_browser(tool, tmp_path_factory):
    """`open_in_browser(path)` asserts that a page is clean in headless Chromium, wide and narrow."""
    chromium = tool("chromium", "chromium-browser", "google-chrome")
    if os.name != "posix":
        pytest.skip("needs a POSIX system, to talk to Chromium through pipes")
    return lambda path: assert_clean_page(chromium, path, tmp_path_factory.mktemp("chromium"))
