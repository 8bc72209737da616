"""The manual's recipes for a Dask cluster, run on loopback: they work, and listen only where they say."""

import os
import re
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest

import chainmech as cm
from tests.fem.parts import DRAFT, PAPER
from tests.runtime.ports import hosts_listened_on

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs bash and an interface called lo")

MANUAL = (Path(__file__).parents[2] / "docs/sweeps.md").read_text(encoding="utf-8")
LOOPBACK, SLURM, _ = re.findall(r"^```sh\n(.*?)^```", MANUAL, re.MULTILINE | re.DOTALL)
# Only Dask's commands are real. The last one keeps the cluster up for the test.
STAND_INS = 'pip() { :; }; sleep() { :; }; srun() { "$@"; }; chainmech() { wait; }\n'
PATIENCE = 120  # seconds; it only ends a test whose cluster never comes up
SHEET = cm.SingleEdgeNotch(width=4, height=8, notch_depth=1, notch_radius=0.4)
CASE = cm.Case(material=PAPER, specimen=SHEET, loading=cm.Loading(until="peak"), solver=DRAFT)


@contextmanager
def started(recipe, folder):
    """The shell that runs `recipe` on free ports, and its scheduler's address."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = str(probe.getsockname()[1])
    script = STAND_INS + recipe.replace("ib0", "lo").replace("8786", port).replace("8787", "0")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "DASK_TEMPORARY_DIRECTORY": str(folder)}
    with subprocess.Popen(["bash", "-c", script], env=environment, start_new_session=True) as shell:
        try:
            yield psutil.Process(shell.pid), f"tcp://127.0.0.1:{port}"
        finally:
            os.killpg(shell.pid, signal.SIGKILL)


@pytest.mark.slow
@pytest.mark.parametrize(("recipe", "workers"), [(LOOPBACK, 2), (SLURM, 1)], ids=["loopback", "slurm"])
def test_a_recipe_listens_on_one_interface_and_gives_the_serial_answer(recipe, workers, package, tmp_path):
    distributed = package("distributed")
    alone = cm.simulate(CASE, fields=False)
    with started(recipe, tmp_path) as (shell, address):
        with distributed.Client(address, timeout=PATIENCE, set_as_default=False) as client:
            client.wait_for_workers(workers, timeout=PATIENCE)
        assert hosts_listened_on(shell) == {"127.0.0.1"}
        result = cm.sweep(CASE, {"notch_depth": [SHEET.notch_depth]}, scheduler=address)
    assert result.table["peak_force"].tolist() == [alone.peak_force]
