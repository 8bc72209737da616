"""Sweeps, from Python, from the command line and on a cluster."""

import signal
from dataclasses import replace
from pathlib import Path

import pandas as pd
import psutil
import pytest

import chainmech as cm
from chainmech.cli.commands.sweep import _varied
from chainmech.fem.run import Run
from chainmech.studies.variation import Variation
from tests.runtime.ports import hosts_listened_on

pytestmark = pytest.mark.slow

CASE = cm.Case(
    name="strip",
    material=cm.load_material("paper"),
    specimen=cm.SingleEdgeNotch(width=4, height=8, notch_depth=1, notch_radius=0.4),
    loading=cm.Loading(until="peak"),
    solver=cm.Solver(accuracy="draft"),
)
DEPTHS = {"notch_depth": [0.5, 1, 1.5, 2]}


@pytest.fixture(scope="module")
def serial():
    return cm.sweep(CASE, DEPTHS, jobs=1)


def answers(result):
    return result.table.drop(columns=["seconds", "folder"])


def test_each_row_is_its_own_simulation(serial):
    alone = cm.simulate(
        CASE.material, replace(CASE.specimen, notch_depth=1.5), until="peak", accuracy="draft"
    )
    assert serial.table["peak_stress"][2] == alone.peak_stress
    assert serial.table["peak_stress"].is_monotonic_decreasing
    assert serial.plot().lines[0].get_xdata().tolist() == DEPTHS["notch_depth"]
    assert "4 of 4" in serial._repr_html_()


def test_ctrl_c_keeps_what_is_done_and_a_rerun_does_the_rest(serial, tmp_path, monkeypatch):
    steps, advance, first = [], Run.advance, serial.runs[0].steps

    def counted(run):
        steps.append(1)
        if len(steps) == first + 5:
            signal.raise_signal(signal.SIGINT)
        return advance(run)

    monkeypatch.setattr(Run, "advance", counted)
    stopped = cm.sweep(CASE, DEPTHS, folder=tmp_path, jobs=1)
    assert stopped.table["status"].tolist() == ["finished"] + ["interrupted"] * 3
    assert stopped.table["peak_stress"].isna().tolist() == [False, True, True, True]
    assert (stopped.save(tmp_path) / "report.html").exists()

    whole = cm.sweep(CASE, DEPTHS, folder=tmp_path, jobs=1)
    pd.testing.assert_frame_equal(answers(whole), answers(serial), check_exact=True)
    assert len(steps) == serial.table["steps"].sum()

    (tmp_path / whole.table["folder"][0] / "checkpoint.npz").write_text("damaged")
    again = cm.sweep(CASE, {"notch_depth": ["0.1 cm", 0.5, 0.5]}, folder=tmp_path, jobs=1)
    assert again.table["peak_stress"].tolist() == serial.table["peak_stress"][[1, 0, 0]].tolist()
    assert len(steps) == serial.table["steps"].sum() + first


def test_a_cluster_that_loses_a_worker_gives_the_serial_answers(serial, tmp_path, package):
    distributed = package("distributed")
    here = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **here) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        assert hosts_listened_on(psutil.Process()) == {"127.0.0.1"}
        pids, killed = {nanny.worker_address: nanny.pid for nanny in cluster.workers.values()}, []

        def kill_a_busy_worker(*_):
            busy = [address for address, tasks in client.processing().items() if tasks]
            if busy and not killed:
                killed.append(psutil.Process(pids[busy[0]]))
                killed[0].kill()

        address = cluster.scheduler_address
        result = cm.sweep(CASE, DEPTHS, folder=tmp_path, scheduler=address, progress=kill_a_busy_worker)
    assert len(killed) == 1
    pd.testing.assert_frame_equal(answers(result), answers(serial), check_exact=True)


def test_the_command_reports_an_impossible_run_and_keeps_the_others(cli, serial, open_in_browser):
    cm.save_case(replace(CASE, name="<b>$x$"), "strip.toml")
    run = cli("sweep", "strip.toml", "--vary", "notch_depth=0.5, 1 mm,9", "--jobs", 1, "--fields", "--json")
    rows, folder = run.json["runs"], Path(run.json["folder"])
    assert run.status == 1 and "cuts through" in run.err
    assert [row["status"] for row in rows] == ["finished", "finished", "refused"]
    assert [row["peak_stress"] for row in rows] == [*serial.table["peak_stress"][:2], None]
    assert pd.read_csv(folder / "sweep.csv")["specimen.notch_depth"].tolist() == [0.5, 1, 9]
    assert pd.read_csv(folder / "curves.csv").groupby("run")["stress"].max().tolist() == pytest.approx(
        serial.table["peak_stress"][:2]
    )
    assert cm.load_case(folder / rows[0]["folder"] / "case.toml").specimen.notch_depth == 0.5
    assert (folder / rows[0]["folder"] / "fields.pvd").exists()
    open_in_browser(folder / "report.html")


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ("notch_dept=1,2", "Did you mean 'notch_depth'"),
        ("notch_depth", "a key and its values"),
        ("notch_depth=8,9", "No run of the sweep is possible"),
        ("hole_radius=1", "unknown key 'hole_radius'"),
        ("notch_depth=1:2", "FIRST:LAST:COUNT"),
        ("notch_depth=0:2:3:log", "above zero"),
        ("notch_depth=1 mm:2 in:3", "same unit"),
        ("notch_depth=1:2:99999", "10,000"),
    ],
)
def test_the_command_refuses(cli, vary, message):
    run = cli("sweep", cm.save_case(CASE, "strip.toml"), "--vary", vary)
    assert run.status == 2 and message in run.err


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1:2:3", [1, 1.5, 2]),
        ("1 kPa:100 kPa:3:log", ["1 kPa", "10 kPa", "100 kPa"]),
        ("draft, fine", ["draft", "fine"]),
        ("peak,.5,True", ["peak", 0.5, True]),
        ("[2, 1], [3, 1]", [[2, 1], [3, 1]]),
    ],
)
def test_values_on_the_command_line(text, values):
    assert _varied(f"key = {text}") == ("key", values)


def test_grids_and_pairs():
    vary = {"width": [5, 6], "solver.accuracy": ["draft", "fine"]}
    assert Variation(CASE, vary, paired=False).rows == [(5, "draft"), (5, "fine"), (6, "draft"), (6, "fine")]
    assert Variation(CASE, vary, paired=True).rows == [(5, "draft"), (6, "fine")]
    with pytest.raises(cm.InputError, match="as many values"):
        cm.sweep(CASE, vary | {"height": [9]}, paired=True)
    with pytest.raises(cm.InputError, match="1,000,000 runs"):
        cm.sweep(CASE, {"width": range(1000), "height": range(1000)})


def test_keys_reach_into_material_files_and_boundaries(tmp_path):
    (tmp_path / "rubber.toml").write_text("network_modulus = 1\nsegments = 3\nbond_stiffness = 50")
    (tmp_path / "case.toml").write_text(
        'material = "rubber.toml"\n[specimen]\nmesh = "a.msh"\n[boundary."Part-1.top"]\ntraction = [1, 2]'
    )
    variation = Variation(tmp_path / "case.toml", {"network_modulus": ["200 kPa"], "traction.y": [5]}, False)
    case = variation.case(variation.rows[0])
    assert variation.keys == ("material.network_modulus", "boundary.Part-1.top.traction.y")
    assert (case.material.name, case.material.bulk_modulus) == ("rubber", 1000)  # the default follows
    assert case.specimen.boundaries[0].traction == {"x": 1, "y": 5}
    assert variation.shown(variation.rows[0], case) == [0.2, 5]


def test_a_changed_mesh_is_run_again(tmp_path):
    (tmp_path / "part.inp").write_text("*node, input=nodes.txt\n*element, type=CPS4\n1, 1, 2, 3, 4")
    held = [
        cm.Boundary(name="ymin", fix="y"),
        cm.Boundary(name="xmin", fix="x"),
        cm.Boundary(name="ymax", grip="y"),
    ]
    case, forces = replace(CASE, specimen=cm.MeshedPart(mesh=tmp_path / "part.inp", boundaries=held)), []
    for width in (1, 2):
        (tmp_path / "nodes.txt").write_text(f"1, 0, 0\n2, {width}, 0\n3, {width}, 1\n4, 0, 1")
        forces.append(cm.sweep(case, {"until": [1.1]}, folder=tmp_path).runs[0].peak_force)
    assert forces[1] == pytest.approx(2 * forces[0], rel=1e-4)
