"""Many runs: order, failures, dead workers, Ctrl-C, and scripts with no main guard."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest

import chainmech as cm
from chainmech.runtime import parallel
from chainmech.runtime.parallel import run_all


def test_one_job_or_one_item_stays_in_this_process():
    attempts = run_all(lambda _: os.getpid(), "ab", jobs=1) + run_all(lambda _: os.getpid(), "a", jobs=4)
    assert [attempt.get() for attempt in attempts] == [os.getpid()] * 3


def test_an_error_or_a_dead_worker_loses_only_its_own_run():
    def work(number):
        if number == 1:
            os._exit(9)
        return 12 // (number - 2), os.environ["OMP_NUM_THREADS"]

    shares = []
    attempts = run_all(work, range(6), jobs=2, progress=lambda share, _: shares.append(share))
    assert [attempt.value for attempt in attempts] == [(-6, "1"), None, None, (12, "1"), (6, "1"), (4, "1")]
    assert isinstance(attempts[2].error, ZeroDivisionError)
    with pytest.raises(cm.ComputationError, match="died"):
        attempts[1].get()
    assert shares == sorted(shares) and shares[-1] == 1


SCRIPT = """
import os, pathlib, time
from chainmech.runtime.parallel import run_all
print("began")
def work(seconds):
    if seconds:
        pathlib.Path(f"{os.getpid()}.pid").touch()
    time.sleep(seconds)
try:
    run_all(work, [0, 600, 600], jobs=2, done=lambda position, _: print("done", position))
except KeyboardInterrupt:
    print("stopped")
"""


def eventually(condition):
    deadline = time.monotonic() + 120
    while not (result := condition()) and time.monotonic() < deadline:
        time.sleep(0.05)
    return result


def is_alive(pid):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    return False


@pytest.mark.skipif(os.name != "posix", reason="sends signals to a process group")
@pytest.mark.parametrize("how", ["ctrl-c", "kill"])
def test_workers_end_with_an_unguarded_script(tmp_path, how):
    (tmp_path / "script.py").write_text(SCRIPT)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    script = subprocess.Popen([sys.executable, "script.py"], cwd=tmp_path, start_new_session=True, **pipes)
    try:
        assert eventually(lambda: len(list(tmp_path.glob("*.pid"))) == 2)
        if how == "kill":
            script.kill()
        else:
            os.killpg(script.pid, signal.SIGINT)
            assert script.communicate(timeout=120) == ("began\ndone 0\nstopped\n", "")
        assert eventually(lambda: not any(is_alive(int(path.stem)) for path in tmp_path.glob("*.pid")))
        script.communicate(timeout=120)
    finally:
        if script.poll() is None:
            os.killpg(script.pid, signal.SIGKILL)


@pytest.mark.parametrize(
    "options", [{"jobs": 0}, {"jobs": 1.5}, {"jobs": True}, {"scheduler": ""}, {"jobs": 2, "scheduler": "x"}]
)
def test_bad_options(options):
    with pytest.raises(cm.InputError, match=next(iter(options))):
        run_all(abs, [1, 2], **options)


def test_a_scheduler_that_does_not_answer(monkeypatch, package):
    package("distributed")
    monkeypatch.setattr(parallel, "CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(cm.InputError, match="No Dask scheduler answers"):
            run_all(abs, [1], scheduler=f"tcp://127.0.0.1:{silent.getsockname()[1]}")
