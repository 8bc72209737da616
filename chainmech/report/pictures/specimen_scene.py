"""How a run is shown: which frames, in which colours, and where to look for the crack."""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import matplotlib
import numpy as np
from matplotlib.colors import LinearSegmentedColormap

from chainmech.base.arrays import Floats
from chainmech.base.checks import choice
from chainmech.base.errors import InputError
from chainmech.fem.case.specimens import Cylinder, MeshedPart
from chainmech.fem.output.simulation import Simulation
from chainmech.report.kit import style
from chainmech.report.pictures.specimen_raster import Scale, Window
from chainmech.report.pictures.specimen_surface import Surface, surface

FIELDS = {
    "damage": style.DAMAGE,
    "bond-stretch": style.BOND_STRETCH,
    "stress": "Principal true stress (MPa)",
    "displacement": "Displacement (mm)",
}
SOUND = "#c6e0f2"
# Lightness falls all the way, for any eyes and printer. Sound material is pale, so that shading shows.
_DAMAGE_COLOURS = LinearSegmentedColormap.from_list("damage", [SOUND, "#f3bd5c", style.VERMILION, "#701a14"])
_CLOSE_UP = 20  # length scales across
_WORTH_ZOOMING = 3.5


class Stage(NamedTuple):
    """A frame worth a picture."""

    name: str
    frame: int


class Scene:
    """The frames of `result` with one `field`: by default the damage, or the stress if nothing is damaged."""

    def __init__(self, result: Simulation, field: str | None = None, *, deformed: bool = True) -> None:
        if not len(result.fields):
            raise InputError("This run kept no fields, so it has no pictures. Run it with fields=True.")
        self.result, self.deformed = result, deformed
        self.damaged = bool(result.curve["damage"].max() > 0)
        self.field = choice("field", field or ("damage" if self.damaged else "stress"), FIELDS)
        self.rows = result.curve.iloc[[entry.step for entry in result.fields.entries]].reset_index(drop=True)
        case = result.case
        self.revolved = isinstance(case.specimen, Cylinder) or case.solver.kinematics == "axisymmetric"
        self._surfaces: dict[int, Surface] = {}

    def surface(self, frame: int, *, keep: bool = True) -> Surface:
        """An animation passes `keep=False`, since the frames of a long crack would fill the memory."""
        found = self._surfaces.get(frame) or surface(
            self.result.fields[frame], self.field, deformed=self.deformed, revolved=self.revolved, up=self._up
        )
        if keep:
            self._surfaces[frame] = found
        return found

    @cached_property
    def _up(self) -> int:
        if not isinstance(self.result.case.specimen, MeshedPart):
            return 1
        return int(np.ptp(self.result.fields[self.peak].displacement, axis=0).argmax())

    @cached_property
    def events(self) -> dict[str, int]:
        """The frame of each event that the run reached."""
        return {entry.event: k for k, entry in enumerate(self.result.fields.entries) if entry.event}

    @cached_property
    def peak(self) -> int:
        """The frame with the greatest load; on the plateau of a limit load, the first."""
        force = self.rows["force"].abs()
        return int((force >= (1 - 1e-4) * force.max()).argmax())

    @cached_property
    def last(self) -> int:
        """The last frame to show. Pieces that drift far apart without load would shrink all else to a dot."""
        travel, force = self.rows["displacement"].abs(), self.rows["force"].abs()
        loaded = travel[force >= 0.01 * force.max()].max()
        return int(np.flatnonzero(travel <= 2 * loaded)[-1])

    def tearing(self, share: float) -> int:
        """The frame by which `share` of the energy that is lost after the peak has gone."""
        lost = self.rows["dissipated_energy"].to_numpy()[
            self.peak : self.events.get("rupture", self.last + 1)
        ]
        return (
            self.peak + int(abs(lost - lost[0] - share * np.ptp(lost)).argmin()) if len(lost) else self.peak
        )

    @cached_property
    def stages(self) -> list[Stage]:
        """Up to five frames that tell the story, in order."""
        names, last = {self.peak: "Near the peak"}, self.last
        if "onset" in self.events:
            names.setdefault(self.events["onset"], "First damage")
        else:
            names.setdefault(self.peak // 2, "Loading")
        if self.result.propagation_stretch is not None:
            names.setdefault(self.tearing(0.5), "Tearing")
        ending = "At the end" if last == len(self.rows) - 1 else "Unloaded"
        names[last] = "Torn" if self.events.get("rupture", last + 1) <= last else ending
        names[0] = "At the start" if self.rows["stretch"][0] != 1 else "At rest"
        return [Stage(names[frame], frame) for frame in sorted(names)]

    @cached_property
    def _key_frames(self) -> set[int]:
        stretch = self.rows["stretch"].iloc[: self.last + 1]
        return {stage.frame for stage in self.stages} | {int(stretch.argmax()), int(stretch.argmin())}

    def scale(self, frames: Iterable[int] | None = None) -> Scale:
        """The colours of some `frames`, or of the run. Failing bonds would swamp the scale."""
        if self.field == "damage":
            return Scale(_DAMAGE_COLOURS, 0.0, 1.0)
        seen = map(self.surface, self._key_frames if frames is None else frames)
        most = 0.4 if self.field == "bond-stretch" else 1.0
        values = np.concatenate([one.values[one.damage <= most] for one in seen])
        rest = 1.0 if self.field == "bond-stretch" else 0.0
        low, high = float(values.min(initial=rest)), float(values.max(initial=rest))
        return Scale(matplotlib.colormaps[style.FIELD_COLOURS], low, high if high > low + 1e-12 else low + 1)

    @cached_property
    def whole(self) -> Window:
        """A window that holds the specimen throughout."""
        return Window.around(np.vstack([self.surface(k).points for k in self._key_frames]), margin=0.03)

    @cached_property
    def close_size(self) -> float:
        """The side of a close-up, in mm."""
        rest, length = Window.around(self.surface(0).reference), self.result.case.material.length_scale
        narrow = 1.1 * min(rest.width, rest.height)
        if not (length and self.damaged):
            return narrow
        return min(narrow, _CLOSE_UP * length) * (1.4 if self.deformed else 1.0)

    @property
    def needs_close_up(self) -> bool:
        """Whether the crack would be lost in a picture of the whole."""
        least = max(
            _WORTH_ZOOMING * self.close_size, _CLOSE_UP * (self.result.case.material.length_scale or 0)
        )
        return self.damaged and max(self.whole.width, self.whole.height) > least

    def tip(self, frame: int, near: Floats | None = None, seen: Surface | None = None) -> Floats:
        """The undeformed place where the material is tearing, or will, or last did.

        Of several tips, the one `near` an earlier place is preferred. `seen` spares reading the frame again.
        """
        first = self.events.get("onset", self.peak)
        active = max(min(frame, self.events.get("rupture", len(self.rows)) - 1), first)
        one = seen if seen and active == frame else self.surface(active)
        if not len(one.points):
            return self.surface(0).reference.mean(axis=0)
        score, reach = one.load * (one.damage + 1e-6) + 1e-300, self.close_size / 8
        if near is not None:
            score = score / (1 + np.linalg.norm(one.reference - near, axis=1) / self.close_size) ** 0.25
        best = one.reference[score.argmax()]
        around = np.linalg.norm(one.reference - best, axis=1) < reach
        return np.average(one.reference[around], axis=0, weights=(score[around] / score.max()) ** 2)

    def close_up(self, seen: Surface, tip: Floats, aspect: float = 1.0, size: float | None = None) -> Window:
        """A window on the material at `tip`, which stays on the specimen as far as it can."""
        size, centre = size or self.close_size, tip[:2]
        if self.deformed and len(seen.points):
            distance = np.linalg.norm(seen.reference - tip, axis=1)
            close = seen.points[distance <= distance.min() + size / 40, :2]
            apart = np.ptp(close, axis=0).max() > size  # in two pieces, so follow one
            centre = close[close.sum(axis=1).argmax()] if apart else close.mean(axis=0)
        window = Window(0.0, 0.0, size, size).widened(aspect)
        middle = np.array(self.whole[:2])
        room = np.maximum(np.array(self.whole[2:]) - 0.8 * np.array(window[2:]), 0) / 2
        x, y = np.clip(centre, middle - room, middle + room)
        return window._replace(x=x, y=y)
