"""How much more a dumbbell bears after damage has started at its shoulder.

Damage must spread over about ℓ before it tears, and the stress falls away from the shoulder. So the load goes
on rising a little, and a break that is taken for the start of damage overstates the bond energy.
"""

import math
from collections.abc import Mapping

import numpy as np

from chainmech.base.errors import ComputationError, InputError
from chainmech.fem.case.case import Case
from chainmech.fem.case.settings import Loading, Solver
from chainmech.fem.driver import run_case
from chainmech.fem.shapes.shape import Shape
from chainmech.fit.inputs.recipe import Recipe
from chainmech.fit.shapes.equivalent import at_rest
from chainmech.fit.shapes.runs import Path, Trace, trace
from chainmech.fit.smooth.breaks import breaks_in_tension
from chainmech.material.material import Material

# The share of a dumbbell's travel that follows the start of damage, unless it is simulated. Runs give about
# 1 % if ℓ is near 0.1 mm, however steep the curve, and 2 % if it is 0.25 mm.
_USUAL_DELAY = 0.01
_DOUBT_OF_DELAY = 1.5  # times that delay, which covers ℓ from 0 to about 0.3 mm
_RISE_OF_A_HISTORY = 1.04  # it is not corrected, and this much of the stress is allowed for
_SHORTEST_LENGTH = 0.005  # ℓ over the narrow width; with less the rise is slight, and its simulation is slow


def broken_dumbbells(recipe: Recipe) -> list[Shape]:
    """Those whose breaks decide the bond energy, each once."""
    pairs = zip(recipe.curves, recipe.rupture, strict=True)
    broken = [
        c for c, said in pairs if c.specimen and c.specimen.shape == "dumbbell" and breaks_in_tension(c, said)
    ]
    return [] if "bond_energy" in recipe.fix else list(dict.fromkeys(at_rest(c).shape for c in broken))


def usual_rise(run: Trace) -> float:
    """The stress at the shoulder at the end of a `run`, over that at which damage usually starts."""
    strain, stress = np.abs(run.stretch - 1), np.abs(run.even_stress)
    return float(stress[-1] / np.interp((1 - _USUAL_DELAY) * strain[-1], strain, stress))


def simulated_rises(recipe: Recipe, material: Material) -> dict[Shape, float]:
    """The stress at each dumbbell's shoulder at its peak load, over the ideal strength, if ℓ is known."""
    strength, rises = material.ideal_strength(), {}
    for shape in [] if recipe.has_memory else broken_dumbbells(recipe):
        if not strength or (material.length_scale or 0.0) < _SHORTEST_LENGTH * shape.drawing().width:
            continue
        try:
            case = Case(
                material=material,
                specimen=shape,
                loading=Loading(until="peak"),
                solver=Solver(accuracy="fine"),
            )
            run = run_case(case, fields=False)
            elastic = trace(material, Path(shape, False, run.peak_stretch), "fine")
        except (InputError, ComputationError):  # such as an ℓ that is too long for the specimen
            continue
        if run.status == "finished" and elastic.is_complete:
            rises[shape] = max(float(elastic.even_stress[-1]) / strength.stress, 1.0)
    return rises


def doubt_of_breaks(
    recipe: Recipe, used: Mapping[Shape, float], simulated: Mapping[Shape, float]
) -> dict[str, float]:
    """The shift of the energies that is left, after the rises that were `used`.

    A bond's energy goes as the square of its force.
    """

    def left(shape: Shape) -> float:
        if shape in simulated:
            return abs(math.log(simulated[shape] / used[shape]))
        return _DOUBT_OF_DELAY * math.log(used[shape]) if shape in used else math.log(_RISE_OF_A_HISTORY)

    doubts = list(map(left, broken_dumbbells(recipe)))
    return dict.fromkeys(("bond_energy", "scission_energy"), 2 * max(doubts)) if doubts else {}
