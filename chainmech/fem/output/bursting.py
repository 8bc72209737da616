"""The pressures that sum up a run with a fluid, in MPa."""

from chainmech.fem.run import Run

_DAMAGED = 0.01  # a wall that has this damage at its limit point could not survive the jump beyond it
_TEARING = 0.5  # the damage from which a wall is on its way to bursting
_LEAD = 0.98  # of the time at which it got there. The pressure may fall from then on, as the damage runs away


def peak_pressure(run: Run) -> float | None:
    return max((row.pressure for row in run.rows), key=abs) if run.state.fluids else None


def burst_pressure(run: Run) -> float | None:
    """The greatest since just before the wall began to tear. A balloon may have had a greater one earlier."""
    events, rows = run.milestones, run.rows
    if not (run.state.fluids and rows[-1].damage > _DAMAGED and (events.rupture or events.limit_load)):
        return None
    tearing = next((row.time for row in rows if row.damage > _TEARING), rows[-1].time)
    return max((row.pressure for row in rows if row.time >= _LEAD * tearing), key=abs)
