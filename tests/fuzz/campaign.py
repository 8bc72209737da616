"""Feed a parser with mutated files, in a process whose time and memory are capped. POSIX only.

Each file is made from the parser's name and a number, so `spoilt_file` makes a failing one again.
"""

import multiprocessing
import shutil
import signal
import tempfile
import traceback
import warnings
from pathlib import Path
from random import Random
from typing import NamedTuple

import psutil

from chainmech.base.errors import InputError
from tests.fuzz.mutations import mutated
from tests.fuzz.parsers import BESIDE, PARSERS


class Caps(NamedTuple):
    """A file of a few kB takes milliseconds and a few MB, so only a runaway meets these."""

    processor_seconds: float = 20
    clock_seconds: float = 200  # for a parser that waits; it is long, because the machine may be busy
    further_bytes: int = 2 * 10**9


_CAPS = Caps()


class Outcome(NamedTuple):
    """How many files were `read` and `refused`, and what went wrong with each of the others, by number."""

    read: int
    refused: int
    failures: dict[int, str]


def spoilt_file(name, number, folder):
    """Write file `number` for a parser. Returns its path, and the generator that goes on to pick options."""
    random = Random(f"{name} {number}")
    seed, other = random.choices(PARSERS[name].seeds, k=2)
    path = Path(folder, seed.name)
    path.write_bytes(mutated(seed.read_bytes(), other.read_bytes(), random))
    return path, random


def fuzz(name, numbers, read=None, caps=_CAPS):
    """Try each file in the range `numbers`. One that kills the process fails, and the rest go on.

    `read` stands in for the parser, to test the fuzzer itself.
    """
    read = read or PARSERS[name].read
    context = multiprocessing.get_context("spawn")
    verdicts = {}
    with tempfile.TemporaryDirectory() as scratch:
        folder = shutil.copytree(BESIDE, Path(scratch, "files"))
        while left := numbers[len(verdicts) :]:
            receiver, sender = context.Pipe(duplex=False)
            worker = context.Process(target=_work, args=(name, left, folder, sender, read, caps))
            worker.start()
            sender.close()
            for number in left:
                try:
                    verdicts[number] = receiver.recv()
                except EOFError:
                    worker.join()
                    if worker.exitcode > 0:
                        raise RuntimeError("The fuzzer itself failed; its traceback is above.") from None
                    verdicts[number] = f"killed by {signal.Signals(-worker.exitcode).name}"
                    break
            worker.join()
    said = list(verdicts.values())
    failures = {number: verdict for number, verdict in verdicts.items() if verdict not in ("read", "refused")}
    return Outcome(said.count("read"), said.count("refused"), failures)


def _work(name, numbers, folder, sender, read, caps):
    import resource

    most = psutil.Process().memory_info().vms + caps.further_bytes
    resource.setrlimit(resource.RLIMIT_AS, (most, most))
    warnings.simplefilter("error", RuntimeWarning)  # a user would see it, with a line of our source
    for number in numbers:
        path, random = spoilt_file(name, number, folder)
        _set_timers(caps.processor_seconds, caps.clock_seconds)
        said = verdict(read, path, random)
        _set_timers(0, 0)
        sender.send(said)


def _set_timers(processor_seconds, clock_seconds):
    """Either kills the process when it runs out, even inside compiled code. 0 stops it."""
    signal.setitimer(signal.ITIMER_PROF, processor_seconds)
    signal.setitimer(signal.ITIMER_REAL, clock_seconds)


def verdict(read, path, random):
    try:
        read(path, random)
    except InputError:
        return "refused"
    except Exception:
        return traceback.format_exc()[-2000:]
    return "read"
