"""A simulation in words and numbers."""

from collections.abc import Mapping
from dataclasses import fields

from chainmech.base.schema import Declared, keys_of
from chainmech.base.units import printed
from chainmech.fem.case.accuracy import DRAFT_NOTE
from chainmech.fem.case.case import Case, materials_of
from chainmech.fem.case.part import MeshedPart, mesh_path
from chainmech.fem.output.fields import LOSSES
from chainmech.fem.output.simulation import Simulation
from chainmech.fem.shapes.inflated import Inflated
from chainmech.material.material import Material
from chainmech.report.kit.page import Block, Fact, Facts, Note, Table
from chainmech.report.kit.tables import shown
from chainmech.report.pictures.gauge import by_fluid, has_fluid
from chainmech.report.pictures.simulation_figures import event_rows, pressure_rows, state_at
from chainmech.report.sections.intervals import interval_facts

_ALWAYS_SHOWN = ("grips", "standard", "thickness", "until", "accuracy", "residual_stiffness")
_LONGEST_LIST = 8
_EVENTS = {"onset": "First damage", "propagation": "Propagation", "rupture": "Rupture"}
_HEADINGS = {
    "stretch": "Stretch",
    "displacement": "Displacement (mm)",
    "force": "Force (N)",
    "stress": "Stress (MPa)",
    "pressure": "Pressure (MPa)",
    "volume": "Volume (mm³)",
    "deflection": "Deflection (mm)",
    "dissipated_energy": "Dissipated (N·mm)",
}


def lead(result: Simulation) -> str:
    """What happened, in a sentence."""
    return _fluid_lead(result) if by_fluid(result) else _grips_lead(result)


def _fluid_lead(result: Simulation) -> str:
    last = f"a volume of {shown(result.curve['volume'].iloc[-1])} mm³"
    peak, burst = (f"{shown(pressure)} MPa" for pressure in (result.peak_pressure, result.burst_pressure))
    if result.status != "finished":
        return f"The run {'failed' if result.status == 'failed' else 'was interrupted'} at {last}."
    if result.burst_pressure is not None:
        earlier = "" if burst == peak else f", after a peak of {peak}"
        return f"The wall bursts at {burst}{earlier}. The run ends at {last}."
    if result.limit_load is not None:
        return f"The wall gives way at its limit point, {peak}."
    state = "without damage" if result.onset_stretch is None else "damaged but not burst"
    return f"The wall bears up to {peak} and ends at {last}, {state}."


def _grips_lead(result: Simulation) -> str:
    last = shown(result.curve["stretch"].iloc[-1])
    peak = f"{shown(result.peak_force)} N"
    if result.status != "finished":
        return (
            f"The run {'failed' if result.status == 'failed' else 'was interrupted'} at a stretch of {last}."
        )
    if result.limit_load is not None:
        delay = f", after {shown(time)} s" if (time := time_to_failure(result)) else ""
        return f"The specimen gives way at {shown(result.limit_load)} N{delay}."
    if (at := result.rupture_stretch) is not None:
        return f"The specimen carries at most {peak}, and is torn through at a stretch of {shown(at)}."
    if (at := result.propagation_stretch) is not None:
        return f"A crack starts at a stretch of {shown(at)}. The run ends before it is through."
    state = "without damage" if result.onset_stretch is None else "with damage but no running crack"
    return f"The specimen carries up to {peak} and ends at a stretch of {last}, {state}."


def headline(result: Simulation) -> list[Block]:
    """The main figures, and then the notes."""
    facts = [] if by_fluid(result) else _force_facts(result)
    if has_fluid(result):
        facts += _pressure_facts(result)
    facts[1:1] = interval_facts(result.intervals)
    if _can_break(result.case):
        facts += _event_facts(result)
    if "viscous_loss" in result.curve:
        facts += _loss_facts(result)
    if result.failure_region is not None:
        facts.append(Fact("Failure began in", result.failure_region, detail="region"))
    unfinished = result.status != "finished"
    notes = [Note(note, (unfinished and k == 0) or note == DRAFT_NOTE) for k, note in enumerate(result.notes)]
    return [Facts(facts), *notes]


def _loss_facts(result: Simulation) -> list[Fact]:
    facts = [Fact(name, loss, "N·mm") for name, loss in losses(result).items()]
    return facts + ([Fact("Fails after", time, "s")] if (time := time_to_failure(result)) else [])


def losses(result: Simulation) -> dict[str, float]:
    """The parts of the dissipated energy that a run has, by their names in words."""
    last = result.curve.iloc[-1]
    return {name.replace("_", " ").capitalize(): last[name] for name in LOSSES if last.get(name)}


def time_to_failure(result: Simulation) -> float | None:
    """In s, if the material has a time of its own."""
    return result.rupture_time if result.curve.iloc[-1].get("viscous_loss") else None


def _can_break(case: Case) -> bool:
    return any(isinstance(one, Material) and one.bond_energy is not None for one in materials_of(case))


def _force_facts(result: Simulation) -> list[Fact]:
    word = "Peak" if "peak" in event_rows(result) or result.limit_load is not None else "Greatest"
    return [
        Fact(f"{word} force", result.peak_force, "N", f"at stretch {shown(result.peak_stretch)}"),
        Fact(f"{word} stress", result.peak_stress, "MPa", "over the uncut section"),
    ]


def _pressure_facts(result: Simulation) -> list[Fact]:
    rows = pressure_rows(result)
    word = "Peak" if "peak" in rows else "Greatest"
    rows.setdefault("peak", int(result.curve["pressure"].abs().argmax()))
    facts = [_pressure_fact(result, f"{word} pressure", "peak", rows)]
    return facts + (
        [_pressure_fact(result, "Burst pressure", "burst", rows)] if _can_break(result.case) else []
    )


def _pressure_fact(result: Simulation, name: str, event: str, rows: Mapping[str, int]) -> Fact:
    if event not in rows:
        return Fact(name, None, detail="not reached")
    state = state_at(result, event, rows[event])
    return Fact(name, state["pressure"], "MPa", f"at {shown(state['volume'])} mm³")


def _event_facts(result: Simulation) -> list[Fact]:
    if by_fluid(result):  # the burst stands for the later events
        return [_pressure_fact(result, _EVENTS["onset"], "onset", pressure_rows(result))]
    stretches = {name: getattr(result, f"{event}_stretch") for event, name in _EVENTS.items()}
    return [Fact(name, at, detail="stretch" if at else "not reached") for name, at in stretches.items()]


def events_table(result: Simulation) -> list[Block]:
    """The state at each event; nothing if there was none."""
    steps = event_rows(result)
    columns = ["stretch", "displacement", "force", "stress"]
    caption = (
        "The step that reached each event; the stretches at the top of the page are interpolated within it. "
        "Onset is the first damage. Propagation is d = 0.95 at four root radii ahead of the notch, or "
        "anywhere if there is none. Rupture is a broken band across the specimen."
    )
    if by_fluid(result):
        steps, columns = pressure_rows(result), ["pressure", "volume", "deflection"]
        caption = (
            "The step that reached each event. Onset is the first damage, which the top of the page "
            "interpolates within its step. Propagation is d = 0.95 anywhere. Deflection is the greatest "
            "displacement of the wetted wall."
        )
    elif has_fluid(result):
        steps, columns = pressure_rows(result) | steps, [*columns, "pressure", "volume"]
        if "peak" not in event_rows(result):  # here it would be read as the force's
            steps.pop("peak", None)
    if has_fluid(result):
        caption += (
            " Burst is the greatest pressure as the wall tears. A breach of the wall counts as rupture."
        )
    if not steps:
        return []
    columns.append("dissipated_energy")
    rows = [
        (name.capitalize(), step, *result.curve.loc[step, columns])
        for name, step in sorted((steps | {"end": result.steps}).items(), key=lambda item: item[1])
    ]
    return [Table(("Event", "Step", *(_HEADINGS[key] for key in columns)), rows, caption)]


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
        for one in specimen.boundaries:
            conditions = (f"{key} = {text}" for key, text in _with_units(one, "name"))
            rows.append((f"boundary {one.name}", ", ".join(conditions)))
    else:
        rows.append(("shape", specimen.shape))
    rows += _with_units(specimen, "mesh", "boundaries", "regions")
    if isinstance(specimen, Inflated) and not (specimen.pressure or specimen.inflate):
        rows.append(("inflate", "by default, about its own volume in a second"))
    return Table(("Key", "Value"), [*rows, *_with_units(case.loading), *_with_units(case.solver)])


def _with_units(settings: Declared, *without: str) -> list[tuple[str, str]]:
    rows = []
    for key, value in _changed(settings, *without).items():
        unit = "" if isinstance(value, str) else printed(keys_of(type(settings))[key].unit)
        rows.append((key, f"{_text(value)} {unit}".strip()))
    return rows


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
