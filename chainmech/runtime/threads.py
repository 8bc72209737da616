"""The threads that one simulation may use. Results do not depend on their number."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController

Result = TypeVar("Result")


def thread_count() -> int:
    """OMP_NUM_THREADS if it is set, or else the number of cores that this process may use."""
    limit = os.environ.get("OMP_NUM_THREADS", "")
    if limit.isdecimal() and int(limit) > 0:
        return int(limit)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def meanwhile(job: Callable[[], Result]) -> Future[Result]:
    """Start `job` in another thread."""
    return _pool(os.getpid()).submit(job)


def together(jobs: Sequence[Callable[[], Result]]) -> list[Result]:
    """Run compiled `jobs` at the same time, the first in this thread."""
    others = [meanwhile(job) for job in jobs[1:]]
    return [jobs[0](), *(other.result() for other in others)]


@contextmanager
def limited_threads(kinematics: str) -> Iterator[None]:
    """Keep BLAS to one thread except in 3D. A plane mesh's dense blocks are too small to gain from more."""
    with _libraries().limit(limits=None if kinematics == "3d" else 1, user_api="blas"):
        yield


@contextmanager
def one_thread() -> Iterator[None]:
    """Keep BLAS to one thread. On small matrices more threads only wait for each other."""
    with _libraries().limit(limits=1, user_api="blas"):
        yield


@cache
def _pool(_process: int) -> ThreadPoolExecutor:
    """One pool for each process, since a fork does not carry threads over."""
    return ThreadPoolExecutor(thread_name_prefix="chainmech")


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()
