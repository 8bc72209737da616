"""Checkpoints: one .npz file of plain arrays and a JSON header, from which a run goes on bit for bit."""

import json
import zipfile
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from chainmech.base.errors import InputError
from chainmech.base.files import replacing
from chainmech.base.toml_files import FORMAT, check_format
from chainmech.fem.adapt.adaptive_mesh import Follower
from chainmech.fem.elements.arrays import Local
from chainmech.fem.milestones import Milestones
from chainmech.fem.output.fields import Entry
from chainmech.fem.run import Run, Tally
from chainmech.fem.solver.problem import Problem
from chainmech.fem.solver.stage import Stage, State
from chainmech.mesh.bisection import Forest
from chainmech.mesh.mesh import Mesh

FILE = "checkpoint.npz"
_FOLLOWER = ("chosen", "void", "damage", "history", "front")
_STATE = tuple(item.name for item in fields(State) if item.name not in ("time", "last_step", "local"))


class Checkpoint(NamedTuple):
    run: Run
    frames: list[Entry]
    seconds: float


def write_checkpoint(folder: Path, case: dict[str, Any], checkpoint: Checkpoint) -> None:
    """`case` is the case's identity."""
    run = checkpoint.run
    header = {
        "format": FORMAT,
        "case": case,
        "clock": {"time": run.state.time, "last_step": run.state.last_step},
        "tally": asdict(run.tally),
        "milestones": asdict(run.milestones),
        "frames": checkpoint.frames,
        "seconds": checkpoint.seconds,
    }
    arrays: dict[str, Any] = {"header": json.dumps(header, default=np.generic.item), "rows": run.rows}
    arrays |= {f"state.{key}": getattr(run.state, key) for key in _STATE}
    arrays |= {f"local.{key}": value for key, value in run.state.local._asdict().items()}
    if run.follower:
        arrays |= {f"follower.{key}": getattr(run.follower, key) for key in _FOLLOWER}
        arrays |= {f"forest.{key}": value for key, value in vars(run.follower.forest).items()}
    else:  # so that the run can go on even if a later release would mesh it differently
        arrays |= {"mesh.points": run.stage.mesh.points, "mesh.cells": run.stage.mesh.cells}
    sets = run.problem.model.mesh.sets
    arrays |= {"mesh.names": list(sets), "mesh.sets": list(sets.values())}
    with replacing(folder / FILE) as scratch, scratch.open("wb") as file:
        np.savez(file, **arrays)


def read_checkpoint(folder: Path, case: dict[str, Any], problem: Problem) -> Checkpoint:
    """Refuses a checkpoint that is damaged, or is of a case with another identity."""
    path, way_out = folder / FILE, "Run without --resume to start again, or choose another --out folder."
    try:
        with np.load(path, allow_pickle=False) as file:
            arrays = dict(file)
        header = json.loads(arrays["header"].item())
        check_format(header["format"], str(path))
        if changed := [key for key, value in header["case"].items() if case.get(key) != value]:
            was, now = header["case"][changed[0]], case.get(changed[0])
            raise InputError(
                f"{path} is of a different case: {changed[0]} was {was!r} and is now {now!r}. {way_out}"
            )
        frames = [Entry(*entry) for entry in header["frames"]]
        return Checkpoint(_restore(header, arrays, problem), frames, header["seconds"])
    except InputError:
        raise
    except (OSError, EOFError, ValueError, KeyError, TypeError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{path} cannot be read as a checkpoint ({type(error).__name__}). {way_out}"
        ) from None


def _restore(header: dict[str, Any], arrays: dict[str, Any], problem: Problem) -> Run:
    def group(name: str) -> dict[str, Any]:
        return {key.partition(".")[2]: value for key, value in arrays.items() if key.startswith(f"{name}.")}

    follower, stored = None, group("mesh")
    if group("forest"):
        follower = Follower(problem=problem, forest=Forest(**group("forest")), **group("follower"))
        stage = follower.stage
    else:
        sets = dict(zip(stored["names"].tolist(), stored["sets"], strict=True))
        stage = Stage(problem, Mesh(stored["points"], stored["cells"], problem.model.mesh.kind, sets))
    state = State(local=Local(**group("local")), **header["clock"], **group("state"))
    tally, milestones = Tally(**header["tally"]), Milestones(**header["milestones"])
    return Run(problem, follower, stage, state, tally, milestones, arrays["rows"].tolist())
