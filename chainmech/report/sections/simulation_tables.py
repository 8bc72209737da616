"""A simulation in words and numbers."""

from collections.abc import Mapping
from dataclasses import fields

from chainmech.base.schema import keys_of
from chainmech.base.units import printed
from chainmech.fem.case.accuracy import DRAFT_NOTE
from chainmech.fem.case.case import Case
from chainmech.fem.case.part import MeshedPart, mesh_path
from chainmech.fem.output.simulation import Simulation
from chainmech.report.kit.page import Block, Fact, Facts, Note, Table
from chainmech.report.kit.tables import shown
from chainmech.report.pictures.simulation_figures import event_rows

_ALWAYS_SHOWN = ("grips", "standard", "thickness", "until", "accuracy", "residual_stiffness")
_LONGEST_LIST = 8


def lead(result: Simulation) -> str:
    """What happened, in a sentence."""
    last = shown(result.curve["stretch"].iloc[-1])
    peak = f"{shown(result.peak_force)} N"
    if result.status != "finished":
        return (
            f"The run {'failed' if result.status == 'failed' else 'was interrupted'} at a stretch of {last}."
        )
    if result.limit_load is not None:
        return f"The specimen gives way at {shown(result.limit_load)} N."
    if (at := result.rupture_stretch) is not None:
        return f"The specimen carries at most {peak}, and is torn through at a stretch of {shown(at)}."
    if (at := result.propagation_stretch) is not None:
        return f"A crack starts at a stretch of {shown(at)}. The run ends before it is through."
    state = "without damage" if result.onset_stretch is None else "with damage but no running crack"
    return f"The specimen carries up to {peak} and ends at a stretch of {last}, {state}."


def headline(result: Simulation) -> list[Block]:
    """The main figures, and then the notes."""
    word = "Peak" if "peak" in event_rows(result) or result.limit_load is not None else "Greatest"
    facts = [
        Fact(f"{word} force", result.peak_force, "N", f"at stretch {shown(result.peak_stretch)}"),
        Fact(f"{word} stress", result.peak_stress, "MPa", "over the uncut section"),
    ]
    events = {
        "First damage": result.onset_stretch,
        "Propagation": result.propagation_stretch,
        "Rupture": result.rupture_stretch,
    }
    if result.case.material.bond_energy is not None:
        facts += [Fact(name, at, detail="stretch" if at else "not reached") for name, at in events.items()]
    unfinished = result.status != "finished"
    notes = [Note(note, (unfinished and k == 0) or note == DRAFT_NOTE) for k, note in enumerate(result.notes)]
    return [Facts(facts), *notes]


def events_table(result: Simulation) -> list[Block]:
    """The state at each event; nothing if there was none."""
    steps = event_rows(result)
    if not steps:
        return []
    columns = ["stretch", "displacement", "force", "stress", "dissipated_energy"]
    rows = [
        (name.capitalize(), step, *result.curve.loc[step, columns])
        for name, step in sorted((steps | {"end": result.steps}).items(), key=lambda item: item[1])
    ]
    header = (
        "Event",
        "Step",
        "Stretch",
        "Displacement (mm)",
        "Force (N)",
        "Stress (MPa)",
        "Dissipated (N·mm)",
    )
    caption = (
        "The step that reached each event; the stretches at the top of the page are interpolated within it. "
        "Onset is the first damage. Propagation is d = 0.95 at four root radii ahead of the notch, or "
        "anywhere if there is none. Rupture is a broken band across the specimen."
    )
    return [Table(header, rows, caption)]


def run_facts(result: Simulation) -> Facts:
    """What the run cost."""
    return Facts(
        [
            Fact("Steps", result.steps),
            Fact("Nodes", result.nodes, detail="the most solved at one time"),
            Fact("Solver time", float(f"{result.seconds:.2g}"), "s"),
        ]
    )


def case_table(case: Case) -> Table:
    """The specimen, and the settings that matter or differ from the defaults, by a case file's keys."""
    specimen = case.specimen
    rows = [("material", case.material.name)]
    if isinstance(specimen, MeshedPart):
        rows.append(("mesh", path.name if (path := mesh_path(specimen)) else "from scikit-fem"))
        rows += [(f"boundary {one.name}", _text(_changed(one, "name"))) for one in specimen.boundaries]
    else:
        rows.append(("shape", specimen.shape))
    for part in (specimen, case.loading, case.solver):
        for key, value in _changed(part, "mesh", "boundaries").items():
            unit = "" if isinstance(value, str) else printed(keys_of(type(part))[key].unit)
            rows.append((key, f"{_text(value)} {unit}".strip()))
    return Table(("Key", "Value"), rows)


def _changed(settings: object, *without: str) -> dict[str, object]:
    return {
        item.name: value
        for item in fields(settings)  # type: ignore[arg-type]
        if item.name not in without
        and (value := getattr(settings, item.name)) is not None
        and (value != item.default or item.name in _ALWAYS_SHOWN)
    }


def _text(value: object) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{key} = {_text(item)}" for key, item in value.items())
    if isinstance(value, tuple | list):
        more = ", …" if len(value) > _LONGEST_LIST else ""
        return f"[{', '.join(map(_text, value[:_LONGEST_LIST]))}{more}]"
    return shown(value, 6)
