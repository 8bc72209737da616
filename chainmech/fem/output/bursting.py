"""The pressures that sum up a run with a fluid, in MPa."""

from chainmech.fem.run import Run

_TEARING = 0.5  # the damage from which a wall is on its way to bursting
_LEAD = 0.98  # of the time at which it got there. The pressure may fall from then on, as the damage runs away


def peak_pressure(run: Run) -> float | None:
    return max((row.pressure for row in run.rows), key=abs) if run.state.fluids else None


def burst_pressure(run: Run) -> float | None:
    """The greatest since just before the wall began to tear. A balloon may have had a greater one earlier."""
    events, tearing = run.milestones, [row.time for row in run.rows if row.damage > _TEARING]
    if not (run.state.fluids and tearing and (events.rupture or events.limit_load)):
        return None
    return max((row.pressure for row in run.rows if row.time >= _LEAD * tearing[0]), key=abs)
