"""Many independent runs: in this process, on this machine's cores, or on a Dask cluster.

One run that fails, or takes its worker down with it, does not lose the others.
"""

import os
import signal
import threading
import time
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from numbers import Integral
from typing import Any, Generic, TypeVar

from chainmech.base.checks import quoted
from chainmech.base.errors import ComputationError, InputError
from chainmech.base.progress import Progress

Item = TypeVar("Item")
Value = TypeVar("Value")

# More processes than this on one machine are taken for a typing error, which could exhaust its memory.
MOST_JOBS = 1024
# The wait for a scheduler or a result: long enough for a slow network, and a wrong address still fails soon.
CONNECT_SECONDS = 10
# How often progress is refreshed, and a worker checks that its parent is alive. A local run's end is seen at
# once, whatever this is.
_POLL_SECONDS = 0.5
# On a cluster a run's end is seen only by polling, so that is done more often.
_CLUSTER_POLL_SECONDS = 0.1
# Starting worker processes takes a few seconds, which a batch repays only if it has this many of work.
_LEAST_SHARED_SECONDS = 10.0
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_DIED = "The process that ran it died, perhaps for want of memory. Try fewer jobs or a lower accuracy."


@dataclass(frozen=True)
class Attempt(Generic[Value]):
    """What one call returned, or else the `error` that it raised."""

    value: Value | None = None
    error: Exception | None = None

    def get(self) -> Value:
        """The value. Raises the error, if there was one."""
        if self.error is not None:
            raise self.error
        return self.value  # type: ignore[return-value]


# Yields the position and the attempt of each item as it ends. In between it yields text, which may be empty,
# for the progress line.
Finished = Generator[tuple[int, Attempt[Any]] | str, None, None]


def run_all(
    function: Callable[[Item], Value],
    items: Sequence[Item],
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    done: Callable[[int, Attempt[Value]], None] | None = None,
) -> list[Attempt[Value]]:
    """`function(item)` for each of the `items`, in order. They start in that order: put slow ones first.

    `jobs` processes share the work, by default one for each core; `scheduler` is a Dask scheduler's address.
    `done(position, attempt)` is called here as each one ends. Ctrl-C stops the workers and is raised again.
    """
    workers = min(job_count(jobs, scheduler), len(items))
    attempt = partial(_attempt, function)
    if scheduler is not None and items:
        finished = _on_cluster(attempt, items, scheduler)
    else:
        finished = _in_processes(attempt, items, workers) if workers > 1 else _in_this_process(attempt, items)
    attempts: dict[int, Attempt[Value]] = {}
    with closing(finished):
        for event in finished:
            if not isinstance(event, str):
                position, outcome = event
                attempts[position] = outcome
                if done:
                    done(position, outcome)
            if progress:
                remark = event if isinstance(event, str) else ""
                progress(len(attempts) / len(items), f"{len(attempts)} of {len(items)} runs{remark}")
    return [attempts[position] for position in range(len(items))]


def job_count(jobs: int | None, scheduler: str | None = None) -> int:
    """Check `jobs`. By default it is the cores that a container, batch system or affinity mask allows."""
    if jobs is None:
        from loky import cpu_count

        return cpu_count()
    if isinstance(jobs, bool) or not isinstance(jobs, Integral) or not 1 <= jobs <= MOST_JOBS:
        raise InputError(f"jobs must be a whole number from 1 to {MOST_JOBS}, not {quoted(jobs)}.")
    if scheduler is not None:
        raise InputError("Give jobs or a scheduler, not both: a cluster uses all the workers that it has.")
    return int(jobs)


def check_jobs(jobs: int | None, scheduler: str | None) -> None:
    """Refuse bad values before any work is done, without the time that it takes to count the cores."""
    if jobs is not None:
        job_count(jobs, scheduler)


def jobs_for(seconds: float, jobs: int | None, scheduler: str | None) -> int | None:
    """The `jobs` for a batch of about so many `seconds`, or 1 if it is too short to gain from more."""
    return 1 if scheduler is None and seconds < _LEAST_SHARED_SECONDS else jobs


def _attempt(function: Callable[[Item], Value], item: Item) -> Attempt[Value]:
    try:
        return Attempt(function(item))
    except MemoryError:
        return Attempt(error=ComputationError("Out of memory. Try fewer jobs or a lower accuracy."))
    except Exception as error:
        return Attempt(error=error)


def _in_this_process(attempt: Callable[[Any], Attempt[Any]], items: Sequence[Any]) -> Finished:
    for position, item in enumerate(items):
        yield ""
        yield position, attempt(item)


def _in_processes(attempt: Callable[[Any], Attempt[Any]], items: Sequence[Any], workers: int) -> Finished:
    """Run the items in worker processes.

    Each worker has a pool to itself, because a pool that loses a worker fails every task that it holds.
    loky's workers do not import the main script, so a script needs no `if __name__ == "__main__"`.
    """
    from loky import ProcessPoolExecutor

    settings = {
        "initializer": _set_up_worker,
        "initargs": (os.getpid(),),
        "env": dict.fromkeys(_THREAD_LIMITS, "1"),
    }
    pools = [ProcessPoolExecutor(1, **settings) for _ in range(workers)]
    waiting = list(reversed(range(len(items))))
    idle = list(range(workers))
    running: dict[Future[Any], tuple[int, int]] = {}
    try:
        while waiting or running:
            while waiting and idle:
                position, slot = waiting.pop(), idle.pop()
                try:
                    future = pools[slot].submit(attempt, items[position])
                except BrokenExecutor:
                    pools[slot].shutdown()
                    pools[slot] = ProcessPoolExecutor(1, **settings)
                    future = pools[slot].submit(attempt, items[position])
                running[future] = position, slot
            yield ""
            for future in wait(running, _POLL_SECONDS, FIRST_COMPLETED).done:
                position, slot = running.pop(future)
                idle.append(slot)
                if isinstance(error := future.exception(), BrokenExecutor):
                    error = ComputationError(_DIED)
                yield position, Attempt(error=error) if isinstance(error, Exception) else future.result()
    finally:
        for pool in pools:
            pool.shutdown(kill_workers=bool(running))


def _set_up_worker(parent: int) -> None:
    """Make this worker leave Ctrl-C to its parent, and exit when the parent has gone."""
    import psutil

    def watch(process: Any) -> None:
        try:
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(_POLL_SECONDS)
        finally:
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, args=(psutil.Process(parent),), daemon=True).start()


def _on_cluster(attempt: Callable[[Any], Attempt[Any]], items: Sequence[Any], address: str) -> Finished:
    """Run the items on a Dask cluster.

    Dask gives the task of a lost worker to another, and gives up on a task that has killed several.
    """
    with _connect(address) as client:
        from distributed import KilledWorker

        running = {
            client.submit(_on_one_thread, partial(attempt, item), pure=False, priority=-position): position
            for position, item in enumerate(items)
        }
        while running:
            workers = _workers(client, address)
            yield f", on {workers} workers" if workers else ", waiting for workers to join"
            time.sleep(_CLUSTER_POLL_SECONDS)
            for future in [future for future in running if future.done()]:
                try:
                    result = future.result(timeout=CONNECT_SECONDS)
                except TimeoutError:  # the result went down with its worker, and is being computed again
                    continue
                except KilledWorker:
                    result = Attempt(error=ComputationError(_DIED))
                except Exception as error:
                    _workers(client, address)  # raises if the cause is a lost scheduler
                    advice = "Check that the workers have this same version of chainmech."
                    result = Attempt(error=ComputationError(f"The cluster failed ({error!r}). {advice}"))
                yield running.pop(future), result
                future.release()


def _connect(address: str) -> Any:
    if not isinstance(address, str) or not address.strip():  # with no address, Dask would start a cluster
        raise InputError(f"scheduler must be an address such as tcp://127.0.0.1:8786, not {address!r}.")
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "A scheduler needs Dask. Install it with: pip install 'chainmech[cluster]'"
        ) from None
    try:
        return Client(address.strip(), timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Give the address that it printed."
        ) from None


def _workers(client: Any, address: str) -> int:
    """The number of workers in the cluster. Raises if the scheduler no longer answers."""
    try:
        if client.status == "running":
            return len(client.nthreads())
    except (OSError, AttributeError):
        pass
    raise ComputationError(f"The scheduler at {address} was lost. Start it again, and run this again.")


def _on_one_thread(task: Callable[[], Value]) -> Value:
    """Keep a task to one thread, because a Dask worker already runs one task on each of its threads."""
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    return task()
