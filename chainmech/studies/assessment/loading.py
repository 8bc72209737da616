"""A case's loading, recast for a part that cannot break."""

from dataclasses import replace

import numpy as np

from chainmech.fem.case.case import Case
from chainmech.fem.case.part import MeshedPart
from chainmech.fem.case.settings import Loading
from chainmech.fem.keys.boundary import Boundary
from chainmech.fem.keys.values import LARGEST_STRETCH, History
from chainmech.fem.loads.schedule import Schedule
from chainmech.studies.assessment.elastic import Moment

_ENDLESS = 1e30  # s: an elastic run must have an end, and this one is never reached
_LEAST_STRETCH = 0.5  # rubber that is squeezed further folds onto itself, and the solver has no contact


def static(case: Case) -> Case:
    """The case without inertia. It runs until "peak" if it can, since a shape then has the smallest mesh."""
    loading = replace(case.loading, inertia=False, initial_velocity=None)
    if not isinstance(loading.until, str):
        if loading.by_force:  # the run ends at that stretch
            return replace(case, loading=loading)
        if not loading.stretch_history:
            stretches = (*loading.stretches, loading.until)
            end = float(abs(np.diff([1.0, *stretches])).cumsum()[-1]) / loading.stretch_rate
            if not end or loading.duration:  # the grips come to rest at `until`
                return replace(case, loading=loading)
            loading = replace(loading, stretches=stretches, duration=end)
    elif _has_grips(case) and not (loading.stretch_history or loading.force_history or loading.duration):
        loading = replace(loading, duration=_ENDLESS)
    return replace(case, loading=replace(loading, until="peak"))


def magnified(case: Case, moment: Moment, factor: float) -> Case:
    """A `static` case in which every load rises, over one second, to `factor` times its value at `moment`."""

    def ramp(history: History | None) -> History:
        return ((0.0, 0.0), (1.0, factor * Schedule.through(history)(moment.time)))

    old, specimen = case.loading, case.specimen
    loading = Loading(until="peak")
    if old.body_force or old.gravity:
        loading = replace(
            loading, body_force=old.body_force, gravity=old.gravity, body_history=ramp(old.body_history)
        )
    if old.by_force:
        loading = replace(loading, force_history=((0.0, 0.0), (1.0, factor * moment.force)))
    elif _has_grips(case):
        least = min(_LEAST_STRETCH, moment.stretch)
        stretch = float(np.clip(1 + factor * (moment.stretch - 1), least, LARGEST_STRETCH))
        loading = replace(loading, stretch_history=((0.0, 1.0), (1.0, stretch)))
    if isinstance(specimen, MeshedPart) and any(map(_is_loaded, specimen.boundaries)):
        boundaries = [
            replace(b, history=ramp(b.history)) if _is_loaded(b) else b for b in specimen.boundaries
        ]
        specimen = replace(specimen, boundaries=boundaries)
    return replace(case, specimen=specimen, loading=loading)


def _is_loaded(boundary: Boundary) -> bool:
    return bool(boundary.displacement or boundary.traction or boundary.normal_traction)


def _has_grips(case: Case) -> bool:
    return not isinstance(case.specimen, MeshedPart) or any(b.grip for b in case.specimen.boundaries)
