"""Checkpoints: one .npz file of plain arrays and a JSON header, from which a run goes on bit for bit."""

import json
import zipfile
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from chainmech.base.arrays import Ints
from chainmech.base.errors import InputError
from chainmech.base.files import replacing
from chainmech.base.text.toml_files import check_format
from chainmech.fem.adapt.adaptive_mesh import AdaptiveMesh
from chainmech.fem.elements.body import Body
from chainmech.fem.loads.cavity import Fluid
from chainmech.fem.milestones import Milestones
from chainmech.fem.output import checkpoint_format as stored
from chainmech.fem.output.checkpoint_format import Arrays, Header
from chainmech.fem.output.fields import Entry
from chainmech.fem.run import Row, Run, Tally
from chainmech.fem.solver.problem import Problem
from chainmech.fem.solver.stage import Stage, State
from chainmech.mesh.forest.bisection import Forest
from chainmech.mesh.mesh import Mesh

FILE = "checkpoint.npz"
_WAY_OUT = "Run without --resume to start again, or choose another --out folder."


class Checkpoint(NamedTuple):
    run: Run
    frames: list[Entry]
    seconds: float


def write_checkpoint(folder: Path, case: dict[str, Any], checkpoint: Checkpoint) -> None:
    """`case` is the case's identity."""
    run, state = checkpoint.run, checkpoint.run.state
    header = {
        "format": stored.FORMAT,
        "case": case,
        "clock": _to_store(state, stored.CLOCK),
        "tally": _to_store(run.tally, stored.TALLY),
        "events": _to_store(run.milestones, stored.EVENTS),
        "fluids": [_to_store(fluid, stored.FLUID) for fluid in state.fluids],
        "frames": [_to_store(entry, stored.FRAME) for entry in checkpoint.frames],
        "seconds": checkpoint.seconds,
    }
    arrays: Arrays = {"header": json.dumps(header, default=np.generic.item)}
    arrays |= {
        f"curve.{name}": column for name, column in zip(Row._fields, np.transpose(run.rows), strict=True)
    }
    arrays |= _to_store(state, stored.STATE) | _to_store(state.local, stored.LOCAL)
    arrays |= {name: state.memory[cells, :, columns] for name, cells, columns in _variables(run.stage.body)}
    # The mesh is stored so that the run can go on even if a later release would mesh the specimen
    # differently.
    if run.adaptive:
        arrays |= _to_store(run.adaptive, stored.ADAPTIVE) | _to_store(run.adaptive.forest, stored.FOREST)
    else:
        mesh = run.stage.mesh
        arrays |= {"mesh.points": mesh.points, "mesh.cells": mesh.cells}
        arrays |= {"mesh.names": list(mesh.sets), "mesh.sets": list(mesh.sets.values())}
        arrays["mesh.regions"] = np.zeros(0, np.int64) if mesh.regions is None else mesh.regions
    with replacing(folder / FILE) as scratch, scratch.open("wb") as file:
        np.savez(file, **arrays)


def read_checkpoint(
    folder: Path, case: dict[str, Any], problem: Problem, whole: Callable[[], Problem]
) -> Checkpoint:
    """Refuses a checkpoint that is damaged, or is of a case with another identity.

    `whole` poses the problem without symmetry, for a run that began so.
    """
    path = folder / FILE
    try:
        with np.load(path, allow_pickle=False) as file:
            arrays = dict(file)
        header = json.loads(arrays["header"].item())
        check_format(header["format"], str(path), stored.FORMAT)
        stored.migrate(header, arrays)
        _check_case(header["case"], case, path)
        frames = [Entry(**_from_store(entry, stored.FRAME)) for entry in header["frames"]]
        points = arrays["forest.points" if "forest.points" in arrays else "mesh.points"]
        if problem.model.plan.dimension == 3 and any(
            points[:, axis].min() < plane for axis, plane in problem.model.mirrors
        ):
            problem = whole()
        return Checkpoint(_restore(header, arrays, problem), frames, header["seconds"])
    except InputError:
        raise
    except (OSError, EOFError, ValueError, KeyError, TypeError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{path} cannot be read as a checkpoint ({type(error).__name__}). {_WAY_OUT}"
        ) from None


def _to_store(holder: object, names: Mapping[str, str]) -> dict[str, Any]:
    return {name: getattr(holder, attribute) for name, attribute in names.items()}


def _from_store(contents: Mapping[str, Any], names: Mapping[str, str]) -> dict[str, Any]:
    return {attribute: contents[name] for name, attribute in names.items()}


def _variables(body: Body) -> Iterator[tuple[str, Ints, slice]]:
    """The stored name of each variable of the terms' state, with its cells and its columns in the memory."""
    for number, block in enumerate(body.blocks, start=1):
        for name, columns in block.law.state_columns.items():
            yield f"terms.{number}.{name}", block.cells, columns


def _check_case(then: Mapping[str, Any], now: Mapping[str, Any], path: Path) -> None:
    for key in {**then, **now}:
        was, is_now = _without_unset(then.get(key)), _without_unset(now.get(key))
        if was != is_now:
            raise InputError(
                f"{path} is of a different case: {key} was {was!r} and is now {is_now!r}. {_WAY_OUT}"
            )


def _without_unset(value: Any) -> Any:
    """A key that a later release has added makes no difference as long as it is not set."""
    if isinstance(value, dict):
        return {key: _without_unset(item) for key, item in value.items() if item is not None}
    return [_without_unset(item) for item in value] if isinstance(value, list) else value


def _restore(header: Header, arrays: Arrays, problem: Problem) -> Run:
    adaptive = None
    if "forest.cells" in arrays:
        forest = Forest(**_from_store(arrays, stored.FOREST))
        adaptive = AdaptiveMesh(problem=problem, forest=forest, **_from_store(arrays, stored.ADAPTIVE))
        stage = adaptive.stage
    else:
        sets = dict(zip(arrays["mesh.names"].tolist(), arrays["mesh.sets"], strict=True))
        regions, kind = (
            arrays["mesh.regions"] if len(arrays["mesh.regions"]) else None,
            problem.model.mesh.kind,
        )
        stage = Stage(problem, Mesh(arrays["mesh.points"], arrays["mesh.cells"], kind, sets, regions))
    memory = stage.body.memory_at_rest()
    for name, cells, columns in _variables(stage.body):
        memory[cells, :, columns] = arrays[name]
    local = stage.body.blank()._replace(**_from_store(arrays, stored.LOCAL))
    state = State(
        **_from_store(header["clock"], stored.CLOCK),
        **_from_store(arrays, stored.STATE),
        memory=memory,
        local=local,
        least_stress=stage.least_stress(arrays["nodes.displacement"], local),
        fluids=tuple(Fluid(**_from_store(fluid, stored.FLUID)) for fluid in header["fluids"]),
    )
    tally = Tally(**_from_store(header["tally"], stored.TALLY))
    milestones = Milestones(**_from_store(header["events"], stored.EVENTS))
    rows = [
        Row(*row) for row in zip(*(arrays[f"curve.{name}"].tolist() for name in Row._fields), strict=True)
    ]
    return Run(problem, adaptive, stage, state, tally, milestones, rows)
