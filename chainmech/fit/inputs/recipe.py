"""What is to be fitted, and how."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

from chainmech.base.checks import check_keys
from chainmech.base.errors import InputError
from chainmech.base.keys import Positive, Switch
from chainmech.base.schema import Declared
from chainmech.fit.inputs.fracture_energy import FractureEnergy
from chainmech.fit.inputs.notched import NotchedTest
from chainmech.lab.curve import Curve, ForceCurve
from chainmech.material.terms.term import TERMS, Term


@dataclass(frozen=True, kw_only=True)
class Choices(Declared):
    """The keys that a recipe file and the arguments of `calibrate` share."""

    takes_text = True

    rupture: Switch = False
    fracture_energy: Any = None  # as `measured_energy` reads it
    intrinsic_flaw: Annotated[float, Positive("mm", least=1e-7, most=100)] | None = None
    fix: Any = None  # as `material_values` reads it


def chosen_terms(switches: Mapping[str, object]) -> tuple[type[Term], ...]:
    """The terms whose switch is on, in the order in which they act."""
    check_keys(switches, TERMS, "terms")
    for name, value in switches.items():
        if not isinstance(value, bool):
            raise InputError(f"{name} must be true or false, not {value!r}.")
    return tuple(kind for name, kind in TERMS.items() if switches.get(name))


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """Tests and choices. `rupture` says, curve by curve, that it ends at the break though no drop shows."""

    curves: tuple[Curve, ...]
    rupture: tuple[bool, ...]
    name: str
    fix: Mapping[str, Any] = field(default_factory=dict)
    terms: tuple[type[Term], ...] = ()  # those that are fitted besides the network
    notched: tuple[NotchedTest, ...] = ()
    fracture_energy: FractureEnergy | None = None
    intrinsic_flaw: float | None = None
    path: Path | None = None

    @property
    def inputs(self) -> list[Path]:
        """The files that results must not replace."""
        curves: list[Curve | ForceCurve] = [
            *self.curves,
            *(test.curve for test in self.notched if test.curve),
        ]
        return [path for path in (self.path, *(curve.source for curve in curves)) if path]

    @property
    def python_call(self) -> str:
        """The call that repeats the fit. Curves that were passed in may have been read with any options."""
        words = [repr(str(self.path)) if self.path else "tests" if self.notched else "curves"]
        uniaxial = [said for said, c in zip(self.rupture, self.curves, strict=True) if c.mode == "uniaxial"]
        words += ["rupture=True"] if uniaxial and all(uniaxial) else []
        words += [f"fix={dict(self.fix)!r}"] if self.fix else []
        words += [f"terms={[kind.name for kind in self.terms]!r}"] if self.terms else []
        if energy := self.fracture_energy:
            words += [f"fracture_energy={str(energy) if energy.margin else energy.value!r}"]
        words += [f"intrinsic_flaw={self.intrinsic_flaw!r}"] if self.intrinsic_flaw else []
        return f"chainmech.calibrate({', '.join(words)})"
