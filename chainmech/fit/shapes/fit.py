"""Calibrate a material to curves that were recorded at the grips of specimens, or under a bulge."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from chainmech.base.notes import gravest_first
from chainmech.base.progress import Progress
from chainmech.base.schema import values_of
from chainmech.fit.inputs.blend import BlendedCurve, blend_of
from chainmech.fit.inputs.legs import telling_rows
from chainmech.fit.inputs.recipe import Recipe
from chainmech.fit.inputs.rows import Rows
from chainmech.fit.results.calibration import Calibration
from chainmech.fit.results.correction import Correction, FittedSpecimen
from chainmech.fit.results.fitted_curve import compare
from chainmech.fit.shapes import advice
from chainmech.fit.shapes.doubts import Shift, allowing_for, feedback, margins_of, shift_between
from chainmech.fit.shapes.points import Point
from chainmech.fit.shapes.settling import SETTLED, Round, Specimens, settled
from chainmech.fit.shapes.shoulders import doubt_of_breaks, simulated_rises
from chainmech.fit.smooth.fit import fit_smooth
from chainmech.fit.smooth.problem import arruda_boyce
from chainmech.fit.statistics.observations import evenly, rms
from chainmech.lab.curve import Curve
from chainmech.lab.shaped.gauges import BY_VOLUME, gauge_of
from chainmech.lab.shaped.gripped import described
from chainmech.material.material import law_of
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
        used = settled(specimens).whole()
    may_repeat = not (recipe.notched or recipe.intrinsic_flaw)  # those take many runs to rupture
    for count in range(1 + _MOST_REPEATS * may_repeat):
        fitted_to, result = used, fit(replace(recipe, curves=used.curves))
        if count == 0:
            rises = simulated_rises(recipe, result.material)
            specimens.rises = rises if may_repeat else {}
        used = specimens.simulated(result.material).whole()
        if specimens.gap(fitted_to, result.material) < _MOVED and (count or not specimens.rises):
            break
    with one_thread():
        result = _with_correction(
            specimens, result, fitted_to, used, doubt_of_breaks(recipe, fitted_to.rises, rises)
        )
    return replace(
        result,
        notes=gravest_first([*result.notes, *advice.about_shapes(recipe, used)]),
        assumptions=tuple(advice.assumptions(recipe, bool(specimens.rises), result.assumptions)),
        rerun=given.python_call,
    )


def _with_correction(
    specimens: Specimens, result: Calibration, fitted_to: Round, final: Round, of_breaks: Shift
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
    shifts = [of_breaks, shift_between(before, after)]
    shifts += [shift_between(after, after.refitted(rival.whole().curves)) for rival in rivals]
    spreads = feedback(specimens, point, final, result) if recipe.has_memory else []
    mesh, errors = specimens.change(final, coarse), specimens.errors(final)
    left = specimens.gap(final._replace(material=before.material), after.material)
    notes = advice.about_doubts(mesh, bulk, left, material.bulk_modulus or 0.0)
    known = {**result.parameters, **result.derived}
    corrected = {
        name: x for name in after.quantities() if name in known and (x := known[name].value) is not None
    }
    without, margins = _uncorrected(point, recipe), margins_of([*shifts, *spreads])
    correction = Correction(
        without={name: float(without[name]) for name in corrected if name in without},
        corrected=corrected,
        margins={name: margins.get(name, 0.0) for name in corrected},
        runs=specimens.runs,
        specimens=tuple(_fitted(c, final, errors[c], mesh[c], recipe.has_memory) for c in final.found),
    )
    result = allowing_for(_with_final_curves(result, fitted_to, final, recipe), shifts, spreads)
    return replace(result, correction=correction, notes=(*notes, *result.notes))


def _uncorrected(point: Point, recipe: Recipe) -> dict[str, float]:
    """What the smooth curves fix without their specimens. Histories keep the corrected fit's terms."""
    if recipe.has_memory:
        return point.refitted(recipe.curves).quantities()
    plain = fit_smooth(recipe).calibration
    known = {**plain.parameters, **plain.derived}
    return {name: x.value for name, x in known.items() if x.value is not None and x.status != "undetermined"}


def _with_final_curves(result: Calibration, fitted_to: Round, final: Round, recipe: Recipe) -> Calibration:
    """`result` beside the equivalent curves of its own material, which notched tests may have moved."""
    curves = [replace(c, blend=None) if isinstance(c, BlendedCurve) else c for c in final.curves]
    rigid, fitted = result.arruda_boyce, []
    assert rigid is not None
    if not recipe.has_memory:  # it is drawn against those curves, so it is fitted to them as they are
        rigid = replace(arruda_boyce(curves), name=rigid.name)
    for curve, before, old in zip(curves, fitted_to.curves, result.curves, strict=True):
        end, blend = old.break_stretch, blend_of(before)
        if end and blend:  # where damage started, so that it goes with the curve's bond energy
            end = blend.break_stretch(law_of(result.material), end)
        new = compare(curve, result.material, rigid)
        fitted.append(replace(new, break_stretch=end, bond_energy=old.bond_energy))
    return replace(
        result,
        curves=tuple(fitted),
        error=rms([*(curve.error for curve in fitted), *(test.error for test in result.notched)]),
        arruda_boyce=rigid,
        arruda_boyce_error=rms([curve.arruda_boyce_error for curve in fitted]),
    )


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
