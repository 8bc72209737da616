"""What a user can say about a lab file, where the file does not say it."""

from dataclasses import dataclass, fields

from chainmech.base.checks import choice, positive, settle
from chainmech.base.errors import InputError
from chainmech.base.units import quantity

X_KINDS = ("stretch", "strain", "true-strain", "displacement")
Y_KINDS = ("stress", "true-stress", "force")

Size = float | str | None
Pick = int | str | None


@dataclass(frozen=True, kw_only=True)
class Options:
    """The reading options, checked. Sizes are in mm and mm²."""

    x: Pick = None
    y: Pick = None
    x_kind: str | None = None
    y_kind: str | None = None
    x_unit: str | None = None
    y_unit: str | None = None
    sheet: Pick = None
    gauge_length: Size = None
    width: Size = None
    thickness: Size = None
    area: Size = None
    decimal: str | None = None
    correct_slack: bool = False

    def __post_init__(self) -> None:
        for key, known in (("x_kind", X_KINDS), ("y_kind", Y_KINDS), ("decimal", ("point", "comma"))):
            if (value := getattr(self, key)) is not None:
                settle(self, **{key: choice(key, value, known)})
        for key in ("gauge_length", "width", "thickness", "area"):
            if (value := getattr(self, key)) is not None:
                settle(self, **{key: positive(key, quantity(value, "mm^2" if key == "area" else "mm", key))})
        for key in ("x", "y", "sheet", "x_unit", "y_unit"):
            if (value := getattr(self, key)) is not None:
                settle(self, **{key: str(value).strip()})
        if self.correct_slack not in (True, False):
            raise InputError(f"correct_slack must be true or false, not {self.correct_slack!r}.")


READING_KEYS = tuple(field.name for field in fields(Options))
