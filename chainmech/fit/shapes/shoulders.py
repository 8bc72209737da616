"""How much more a dumbbell bears after damage has started at its shoulder.

Damage must spread over about ℓ before it tears, and the stress falls away from the shoulder. So the load goes
on rising a little, and a break that is taken for the start of damage overstates the bond energy.
"""

import math
from collections.abc import Mapping

from chainmech.base.errors import ComputationError, InputError
from chainmech.fem.shapes.shape import Shape
from chainmech.fem.simulate import simulate
from chainmech.fit.inputs.recipe import Recipe
from chainmech.fit.shapes.equivalent import at_rest
from chainmech.fit.shapes.runs import Path, trace
from chainmech.fit.smooth.breaks import breaks_in_tension
from chainmech.material.material import Material

# The rise of the stress that is allowed for if it is not simulated. It is 1 to 4 % in soft rubbers with ℓ
# up to 0.25 mm, and more if they stiffen steeply.
_USUAL_RISE = 1.04
_SHORTEST_LENGTH = 0.005  # ℓ over the narrow width; with less the rise is slight, and its simulation is slow


def broken_dumbbells(recipe: Recipe) -> list[Shape]:
    """Those whose breaks decide the bond energy, each once."""
    pairs = zip(recipe.curves, recipe.rupture, strict=True)
    broken = [
        c for c, said in pairs if c.specimen and c.specimen.shape == "dumbbell" and breaks_in_tension(c, said)
    ]
    return [] if "bond_energy" in recipe.fix else list(dict.fromkeys(at_rest(c).shape for c in broken))


def simulated_rises(recipe: Recipe, material: Material) -> dict[Shape, float]:
    """The stress at each dumbbell's shoulder at its peak load, over the ideal strength, if ℓ is known."""
    strength, rises = material.ideal_strength(), {}
    for shape in [] if recipe.has_memory else broken_dumbbells(recipe):
        if not strength or (material.length_scale or 0.0) < _SHORTEST_LENGTH * shape.drawing().width:
            continue
        try:
            run = simulate(material, shape, until="peak", accuracy="fine", fields=False)
            elastic = trace(material, Path(shape, False, run.peak_stretch), "fine")
        except (InputError, ComputationError):  # such as an ℓ that is too long for the specimen
            continue
        if run.status == "finished" and elastic.is_complete:
            rises[shape] = max(float(elastic.even_stress[-1]) / strength.stress, 1.0)
    return rises


def doubt_of_breaks(recipe: Recipe, rises: Mapping[Shape, float], corrected: bool) -> dict[str, float]:
    """The shift of the energies that is left, if the `rises` are `corrected` or only known.

    A bond's energy goes as the square of its force.
    """
    left = [
        1.0 if corrected and shape in rises else rises.get(shape, _USUAL_RISE)
        for shape in broken_dumbbells(recipe)
    ]
    return dict.fromkeys(("bond_energy", "scission_energy"), 2 * math.log(max(left))) if left else {}
