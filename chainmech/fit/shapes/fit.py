"""Calibrate a material to curves that were recorded at the grips of specimens, or under a bulge."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from chainmech.base.notes import gravest_first
from chainmech.base.progress import Progress
from chainmech.base.schema import values_of
from chainmech.fit.inputs.blend import BlendedCurve
from chainmech.fit.inputs.legs import telling_rows
from chainmech.fit.inputs.recipe import Recipe
from chainmech.fit.inputs.rows import Rows
from chainmech.fit.results.calibration import Calibration
from chainmech.fit.results.correction import Correction, FittedSpecimen
from chainmech.fit.results.fitted_curve import compare
from chainmech.fit.shapes import advice
from chainmech.fit.shapes.doubts import allowing_for, feedback, margins_of, shift_between
from chainmech.fit.shapes.points import Point
from chainmech.fit.shapes.settling import SETTLED, Round, Specimens, settled
from chainmech.fit.smooth.problem import arruda_boyce
from chainmech.fit.statistics.observations import evenly, rms
from chainmech.lab.curve import Curve
from chainmech.lab.shaped.gauges import BY_VOLUME, gauge_of
from chainmech.lab.shaped.gripped import described
from chainmech.runtime.threads import one_thread

_TABLE_ROWS = 500  # of each specimen: enough to draw it
# The full fit may choose other values than the quick one, where the data leave them open. If that moves the
# stresses by more than this, the specimens are simulated with its choice and it is repeated.
_MOVED = 10 * SETTLED
_MOST_REPEATS = 2


def fit_through_shapes(
    given: Recipe, fit: Callable[[Recipe], Calibration], progress: Progress | None
) -> Calibration:
    """`fit` calibrates a recipe whose curves are homogeneous."""
    recipe = advice.checked(given)
    specimens = Specimens(recipe, progress)
    with one_thread():
        used = settled(specimens)
    advice.check_reached(used)
    # Notched tests are too costly to fit twice, and move the material for reasons of their own.
    for _ in range(1 + _MOST_REPEATS * (not recipe.notched)):
        fitted_to, result = used, fit(replace(recipe, curves=used.curves))
        used = specimens.simulated(result.material)
        if specimens.gap(fitted_to, result.material) < _MOVED:
            break
    advice.check_reached(used)
    with one_thread():
        result = _with_correction(specimens, result, fitted_to, used)
    return replace(
        result,
        notes=gravest_first([*result.notes, *advice.about_shapes(recipe)]),
        assumptions=tuple(advice.assumptions(recipe, result.assumptions)),
        rerun=given.python_call,
    )


def _with_correction(
    specimens: Specimens, result: Calibration, fitted_to: Round, final: Round
) -> Calibration:
    """`result` was `fitted_to` the curves of one round, and the `final` one has its material."""
    recipe, material = specimens.recipe, result.material
    point = Point.of(replace(recipe, curves=fitted_to.curves), material)
    before, after = point.refitted(fitted_to.curves), point.refitted(final.curves)
    coarse = specimens.simulated(material, coarser=True)
    rivals, bulk = [coarse], {}
    if "bulk_modulus" not in recipe.fix and any(advice.is_bonded(curve.specimen) for curve in final.found):
        rivals.append(specimens.simulated(replace(material, bulk_modulus=(material.bulk_modulus or 0.0) / 2)))
        bulk = specimens.change(final, rivals[-1])
    shifts = [shift_between(before, after), *(shift_between(after, after.refitted(r.curves)) for r in rivals)]
    spreads = feedback(specimens, point, final, result) if recipe.has_memory else []
    mesh, errors = specimens.change(final, coarse), specimens.errors(final)
    left = specimens.gap(final._replace(material=before.material), after.material)
    notes = advice.about_doubts(mesh, bulk, left, material.bulk_modulus or 0.0)
    known = {**result.parameters, **result.derived}
    corrected = {
        name: x for name in after.quantities() if name in known and (x := known[name].value) is not None
    }
    plain = point.refitted(recipe.curves) if recipe.has_memory else Point.searched(recipe)
    without, margins = plain.quantities(), margins_of([*shifts, *spreads])
    correction = Correction(
        without={name: float(without[name]) for name in corrected if name in without},
        corrected=corrected,
        margins={name: margins.get(name, 0.0) for name in corrected},
        runs=specimens.runs,
        specimens=tuple(_fitted(c, final, errors[c], mesh[c], recipe.has_memory) for c in final.found),
    )
    result = allowing_for(_beside_rigid_bonds(result, fitted_to, recipe), shifts, spreads)
    return replace(result, correction=correction, notes=(*notes, *result.notes))


def _beside_rigid_bonds(result: Calibration, state: Round, recipe: Recipe) -> Calibration:
    """The fit with rigid bonds is drawn against the equivalent curves, so it is fitted to them as they are."""
    if recipe.has_memory or result.arruda_boyce is None:
        return result
    curves = [
        replace(curve, blend=None) if isinstance(curve, BlendedCurve) else curve for curve in state.curves
    ]
    rigid = replace(arruda_boyce(curves), name=result.arruda_boyce.name)
    fitted = tuple(
        replace(
            compare(curve, result.material, rigid),
            break_stretch=old.break_stretch,
            bond_energy=old.bond_energy,
        )
        for curve, old in zip(curves, result.curves, strict=True)
    )
    error = rms([curve.arruda_boyce_error for curve in fitted])
    return replace(result, curves=fitted, arruda_boyce=rigid, arruda_boyce_error=error)


def _fitted(curve: Curve, state: Round, error: float, mesh_error: float, has_memory: bool) -> FittedSpecimen:
    shape, rows = curve.specimen, Rows.of(curve, has_memory)
    gauge = gauge_of(shape, BY_VOLUME in curve.reading)
    kept = telling_rows(rows.history, _TABLE_ROWS) if has_memory else evenly(len(rows.stretch), _TABLE_ROWS)
    recorded = gauge.recorded(rows.stretch[kept], rows.stresses[0][kept])
    model = gauge.recorded(rows.stretch[kept], state.found[curve].simulated[kept])[1]
    sizes = {key: value for key, value in values_of(shape).items() if value is not None}
    return FittedSpecimen(
        name=curve.name,
        specimen={"shape": shape.shape, **sizes},
        description=described(shape),
        error=error,
        mesh_error=mesh_error,
        table=pd.DataFrame(np.column_stack([*recorded, model]), columns=[*gauge.columns, "model"]),
    )
