"""`chainmech.calibrate`: picks the fit that the data call for."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import pandas as pd

from chainmech.base.files import PathLike
from chainmech.base.notes import gravest_first
from chainmech.base.progress import Progress
from chainmech.fit.inputs.arguments import as_recipe
from chainmech.fit.inputs.notched import NotchedTest
from chainmech.fit.inputs.recipe import Recipe
from chainmech.fit.results.calibration import Calibration
from chainmech.fit.smooth.advice import no_length
from chainmech.fit.smooth.fit import fit_smooth
from chainmech.lab.curve import Curve
from chainmech.runtime.parallel import check_jobs

if TYPE_CHECKING:
    from chainmech.studies.peaks import Puller

Test = Curve | NotchedTest | PathLike


def calibrate(
    curves: Test | pd.DataFrame | Sequence[Test | Sequence[Test]],
    *,
    rupture: bool = False,
    fix: Mapping[str, float | str] | None = None,
    entanglement: bool = False,
    viscous: bool = False,
    branches: int | None = None,
    mullins: bool = False,
    sacrificial: bool = False,
    terms: Sequence[str] = (),
    fracture_energy: float | str | None = None,
    fracture_rate: float | str | None = None,
    intrinsic_flaw: float | str | None = None,
    name: str | None = None,
    folder: PathLike | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Calibration:
    """Fit NkT, n, E_b/kT, ε_b^f/kT and, from toughness data, ℓ, with 95 % intervals. No guess is needed.

    curves           what `read_curves` returns, lab files and `NotchedTest`s; or the path of a recipe,
                     to which the options add. A curve with a `specimen` is fitted through simulations of it
    rupture          the uniaxial curves end at the break, though no drop shows
    fix              material keys to hold, such as {"segments": 10, "bulk_modulus": "1 GPa"}
    entanglement     also fit G_e, an addition to the paper that reconciles uniaxial and biaxial tests
    viscous          also fit viscous branches, to curves that have a clock
    branches         how many; by default the fit chooses
    mullins          also fit Mullins softening
    sacrificial      also fit sacrificial chains. With any of these three, each whole history is fitted
    terms            the flags of further terms of the energy to fit, such as one of your own
    fracture_energy  the measured G_c in N/mm, or text such as "300 ± 40 J/m^2" with its 95 % margin
    fracture_rate    the stretch rate (1/s) at which a viscous material has that G_c; by default very slow
    intrinsic_flaw   the depth in mm of the flaws at which the smooth specimens broke; by default none
    name             the material's
    folder           where the simulations of a notched fit are kept, so that a stopped fit goes on from them
    jobs, scheduler  the processes, or the Dask cluster, that share those simulations
    progress         called with the share that is done and a few words

    Stresses and moduli are in MPa, and lengths in mm.

    >>> import chainmech as cm
    >>> calibration = cm.calibrate("data/synthetic-silicone.csv")
    >>> round(calibration.material.network_modulus, 1), calibration.parameters["segments"].status
    (0.3, 'fitted')
    """
    own = {"entanglement": entanglement, "viscous": viscous, "mullins": mullins, "sacrificial": sacrificial}
    recipe = as_recipe(
        curves,
        rupture=rupture,
        fix=fix,
        terms=own | dict.fromkeys([terms] if isinstance(terms, str) else terms, True),
        branches=branches,
        name=name,
        fracture_energy=fracture_energy,
        fracture_rate=fracture_rate,
        intrinsic_flaw=intrinsic_flaw,
    )
    return follow_recipe(recipe, puller_for(recipe, folder, jobs, scheduler, progress), progress)


def puller_for(
    recipe: Recipe,
    folder: PathLike | None,
    jobs: int | None,
    scheduler: str | None,
    progress: Progress | None,
) -> Puller | None:
    """What runs the simulations of `recipe`. Smooth curves alone need none, and skip loading the solver."""
    if recipe.notched or recipe.fracture_energy or recipe.intrinsic_flaw or "length_scale" in recipe.fix:
        from chainmech.studies.peaks import Puller

        return Puller(folder, jobs, scheduler, progress)
    check_jobs(jobs, scheduler)  # a bad value is refused even where it is not used
    return None


def follow_recipe(recipe: Recipe, pull: Puller | None, progress: Progress | None = None) -> Calibration:
    """The calibration that `recipe` asks for. `pull` is what `puller_for` gave."""
    if any(curve.specimen is not None for curve in recipe.curves):
        from chainmech.fit.shapes.fit import fit_through_shapes  # loads the solver

        return fit_through_shapes(recipe, lambda corrected: follow_recipe(corrected, pull), progress)
    if pull is not None:
        from chainmech.fit.specimens.toughness import fit_with_toughness  # loads the solver

        return fit_with_toughness(recipe, pull)
    result = fit_smooth(recipe).calibration
    return replace(result, notes=gravest_first([*result.notes, no_length(result.material)]))
