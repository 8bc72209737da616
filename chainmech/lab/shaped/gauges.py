"""What a machine records of a specimen, and the nominal stretch and stress that stand for it in a `Curve`.

Measurements and simulations go through the same formulas, so these need not be exact.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from chainmech.base.arrays import Floats

BY_VOLUME = "the volume under the bulge"  # in a curve's `reading`: its file has no deflection

# Of the radius. A flatter bulge bends like a plate, and the formula of a cap would only magnify its noise.
_FLATTEST_CAP = 0.2
# A clamped sheet over this many times as wide as it is high is nearer to planar than to uniaxial tension.
_PLANAR_ASPECT = 2.0


class Grips(NamedTuple):
    """Force over the section, against grip travel over the height."""

    height: float
    area: float

    @property
    def columns(self) -> tuple[str, str]:
        return "displacement", "force"

    def nominal(self, travel: Floats, force: Floats) -> tuple[Floats, Floats]:
        return 1 + travel / self.height, force / self.area

    def recorded(self, stretch: Floats, stress: Floats) -> tuple[Floats, Floats]:
        return (stretch - 1) * self.height, stress * self.area


class Cap(NamedTuple):
    """A bulge, taken for an evenly stretched cap of a sphere."""

    radius: float
    thickness: float
    by_volume: bool

    @property
    def columns(self) -> tuple[str, str]:
        return "volume" if self.by_volume else "deflection", "pressure"

    def nominal(self, travel: Floats, pressure: Floats) -> tuple[Floats, Floats]:
        rise = np.maximum(travel, 0.0) / self.radius
        if self.by_volume:  # the root of V = π h (3a² + h²)/6
            rise = 2 * np.sinh(np.arcsinh(3 * rise / (math.pi * self.radius**2)) / 3)
        return np.hypot(1, rise), pressure * self._stress_per_pressure(rise)

    def recorded(self, stretch: Floats, stress: Floats) -> tuple[Floats, Floats]:
        rise = np.sqrt(np.maximum(stretch**2 - 1, 0.0))
        volume = math.pi * self.radius**3 * rise * (3 + rise**2) / 6
        return volume if self.by_volume else rise * self.radius, stress / self._stress_per_pressure(rise)

    def _stress_per_pressure(self, rise: Floats) -> Floats:
        """λR/2t, where R is the radius of a cap that has risen by this share of the clamp's radius."""
        return (1 + rise**2) ** 1.5 * self.radius / (4 * self.thickness * np.maximum(rise, _FLATTEST_CAP))


def gauge_of(specimen: Any, by_volume: bool = False) -> Grips | Cap:
    """That of a built-in shape."""
    if specimen.shape == "bulge":
        return Cap(specimen.diameter / 2, specimen.thickness, by_volume)
    drawing = specimen.drawing()
    return Grips(drawing.height, drawing.area)


def mode_of(specimen: Any) -> str:
    """The homogeneous test that a built-in shape comes nearest to."""
    if specimen.shape == "bulge":
        return "equibiaxial"
    is_wide = hasattr(specimen, "width") and specimen.width > _PLANAR_ASPECT * specimen.height
    return "planar" if is_wide and specimen.grips == "clamped" else "uniaxial"
