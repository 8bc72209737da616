"""`chainmech simulate`, and what is left when it is cut short."""

import errno
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import chainmech as cm
from chainmech.report.kit.tables import write_csv
from chainmech.report.pages import simulation as report

pytestmark = pytest.mark.slow

CASE = """# My own notes.
material = "paper"
[specimen]
shape = "single-edge-notch"
width = 8
height = 8
notch_depth = 2
[solver]
accuracy = "draft"
"""
# The real command, with a checkpoint at every step. It stalls in the tear until its standard input is closed,
# so that the signal comes at the same step on every machine.
STALLING = """
import signal, sys
from chainmech.cli.main import main
from chainmech.fem import driver
from chainmech.fem.run import Run

signal.signal(signal.SIGINT, signal.default_int_handler)
driver.CHECKPOINT_SECONDS, advance = 0.0, Run.advance

def stalling(run):
    if run.milestones.propagation:
        print("tearing", file=sys.stderr, flush=True)
        sys.stdin.read()
    return advance(run)

Run.advance = stalling
sys.exit(main())
"""
BRIEF = ("--until", 1.1, "--no-fields")


@pytest.fixture
def case(tmp_path):
    (tmp_path / "case.toml").write_text(CASE)
    return tmp_path / "case.toml"


@pytest.fixture(scope="module")
def uninterrupted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    (folder / "case.toml").write_text(CASE)
    return write_csv(cm.simulate(folder / "case.toml", fields=False).curve, folder / "curve.csv").read_bytes()


def cut_short(case, how, *flags):
    command = [
        sys.executable,
        "-c",
        STALLING,
        "simulate",
        case,
        "--out",
        case.parent / "out",
        "--json",
        *flags,
    ]
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen(command, text=True, cwd=Path(cm.__file__).parents[1], **pipes) as process:
        assert "tearing\n" in process.stderr
        process.send_signal(how)
        out, err = process.communicate()
    return process.returncode, out, err


@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
def test_ctrl_c_saves_the_results_and_resume_gives_the_uninterrupted_curve(cli, case, uninterrupted):
    status, out, err = cut_short(case, signal.SIGINT, "--no-fields")
    assert (status, json.loads(out)["status"]) == (1, "interrupted")
    assert "--resume" in err
    assert "was interrupted" in Path("out/report.html").read_text(encoding="utf-8")
    part = Path("out/curve.csv").read_bytes()
    assert uninterrupted.startswith(part)
    assert part != uninterrupted

    assert cli("simulate", case, "--out", "out", "--resume", "--no-fields").status == 0
    assert Path("out/curve.csv").read_bytes() == uninterrupted


@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
def test_after_kill_9_resume_goes_on_from_the_checkpoint(cli, case, uninterrupted):
    assert cut_short(case, signal.SIGKILL)[0] == -signal.SIGKILL
    first = Path("out/fields/step-000000.vtu")
    written = first.stat().st_mtime_ns
    run = cli("simulate", case, "--out", "out", "--resume", "--undeformed", "--field", "stress")
    assert run.status == 0
    assert "Rupture" in run.out
    assert Path("out/curve.csv").read_bytes() == uninterrupted
    assert first.stat().st_mtime_ns == written
    assert "The undeformed specimen" in Path("out/report.html").read_text(encoding="utf-8")


def test_flags_beat_the_file_which_is_never_replaced(cli, case):
    run = cli("simulate", "case.toml", "--out", ".", "--accuracy", "normal", "--resume", "--json", *BRIEF)
    assert (run.status, run.json["status"], run.json["onset_stretch"]) == (0, "finished", None)
    assert "held no checkpoint" in run.err
    assert pd.read_csv("curve.csv")["stretch"].iloc[-1] == pytest.approx(1.1)
    assert case.read_text() == CASE
    saved = cm.load_case("case-as-run.toml")
    assert (saved.solver.accuracy, saved.loading.until) == ("normal", 1.1)

    before = Path("curve.csv").read_bytes()
    other = cli("simulate", "case.toml", "--out", ".", "--resume")
    assert other.status == 2
    assert "different case" in other.err
    assert Path("curve.csv").read_bytes() == before


def test_a_full_disk_gives_a_message_and_the_figures_so_far(cli, case, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as disk:
        disk.setattr(report, "write_csv", full)
        run = cli("simulate", case, "--json", *BRIEF)
    assert (run.status, run.json["status"]) == (1, "failed")
    assert run.json["peak_force"] > 0
    assert "No space left" in run.err
    assert cli("simulate", case, "--resume", *BRIEF).status == 0
    assert Path("results/case/report.html").exists()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--until", "ruptur"], "Did you mean 'rupture'"),
        (["--until", "nan"], "finite"),
        (["--accuracy", "best"], "draft, normal, fine"),
        (["--field", "strain"], "--field cannot be"),
        (["--no-fields", "--undeformed"], "one or the other"),
        (["--out", "case.toml"], "a file is in the way"),
    ],
)
def test_bad_flags_are_refused(cli, case, flags, words):
    run = cli("simulate", case, *flags)
    assert run.status == 2
    assert words in run.err
