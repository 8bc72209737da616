"""What a run is read by: its grips' stretch and force, or its fluid's volume and pressure."""

from typing import NamedTuple

import pandas as pd

from chainmech.fem.case.part import MeshedPart
from chainmech.fem.output.simulation import Simulation
from chainmech.report.kit import style
from chainmech.report.kit.tables import shown


class Gauge(NamedTuple):
    """Two columns of the curve, and the labels of their axes."""

    travel: str
    load: str
    labels: tuple[str, str]


GRIPS = Gauge("displacement", "force", (style.DISPLACEMENT, style.FORCE))
FLUID = Gauge("volume", "pressure", ("Volume (mm³)", "Pressure (MPa)"))


def has_fluid(result: Simulation) -> bool:
    return "pressure" in result.curve


def by_fluid(result: Simulation) -> bool:
    """Whether a fluid drives the part, and no grip or given displacement does."""
    specimen = result.case.specimen
    boundaries = specimen.boundaries if isinstance(specimen, MeshedPart) else ()
    return has_fluid(result) and not any(
        one.grip or any((one.displacement or {}).values()) for one in boundaries
    )


def gauge_of(result: Simulation) -> Gauge:
    """The one that leads the report."""
    return FLUID if by_fluid(result) else GRIPS


def fluid_state(row: pd.Series) -> str:
    """The pressure and the volume in a row of the curve, for a title."""
    return f"{shown(row['pressure'], 3)} MPa, {shown(row['volume'])} mm³"
