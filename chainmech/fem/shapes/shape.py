"""What every built-in specimen has."""

from dataclasses import dataclass
from typing import Annotated, ClassVar

from chainmech.base.keys import Choice, Positive
from chainmech.base.schema import Declared
from chainmech.fem.shapes.drawing import Drawing

SHAPES: dict[str, type["Shape"]] = {}  # by their names in a case file

Size = Annotated[float, Positive("mm", least=1e-9, most=1e9)]
# The largest radius of a hole or of a notch's root, over the height. It leaves room for elements at the
# grips.
LARGEST_RADIUS = 0.45
# The most that a notch or a bore may take of the room that there is, so that a ligament is left to mesh.
DEEPEST_CUT = 0.999

_GRIPS = Choice(
    words=("clamped", "roller"),
    synonyms={"clamp": "clamped", "fixed": "clamped", "bonded": "clamped", "rollers": "roller"},
)


@dataclass(frozen=True, kw_only=True)
class Shape(Declared):
    """A built-in specimen. `grips` are "clamped", or "roller" to let the ends narrow freely."""

    shape: ClassVar[str]  # its name in a case file
    axisymmetric: ClassVar[bool] = False

    grips: Annotated[str, _GRIPS] = "clamped"

    def __init_subclass__(cls) -> None:
        if "shape" in vars(cls):
            SHAPES[cls.shape] = cls

    def drawing(self, length_scale: float | None = None) -> Drawing:
        """The outline to mesh, for a material of the given ℓ. This is internal."""
        raise NotImplementedError
