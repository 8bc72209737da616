"""What is to be fitted, and how."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

from chainmech.base.checks import check_keys
from chainmech.base.errors import InputError
from chainmech.base.keys import Compound, Positive, Switch
from chainmech.base.schema import Declared
from chainmech.fit.inputs.fracture_energy import FractureEnergy
from chainmech.fit.inputs.notched import NotchedTest, StretchRate
from chainmech.lab.curve import Curve
from chainmech.material.parameters import owner_of
from chainmech.material.terms.term import TERMS, Term

MOST_BRANCHES = 8  # at about one for each decade of time, more than a testing machine can tell apart


def _branch_count(value: object) -> object:
    if isinstance(value, bool) or value not in range(1, MOST_BRANCHES + 1):
        raise InputError(
            f"branches must be a whole number from 1 to {MOST_BRANCHES}, not {value!r}. "
            "Leave it out, and the fit chooses."
        )
    return value


@dataclass(frozen=True, kw_only=True)
class Choices(Declared):
    """The keys that a recipe file and the arguments of `calibrate` share."""

    takes_text = True

    rupture: Switch = False
    branches: Annotated[int, Compound(checked_as=int, prepare=_branch_count)] | None = None
    fracture_energy: Any = None  # as `measured_energy` reads it
    fracture_rate: StretchRate | None = None
    intrinsic_flaw: Annotated[float, Positive("mm", least=1e-7, most=100)] | None = None
    fix: Any = None  # as `material_values` reads it


def switches() -> dict[str, type[Term]]:
    """Each kind of term by its flag, which is also its key in a recipe."""
    return {kind.switch: kind for kind in TERMS.values()}


def chosen_terms(given: Mapping[str, object]) -> tuple[type[Term], ...]:
    """The terms whose switch is on, in the order in which they act."""
    check_keys(given, switches(), "terms")
    for name, value in given.items():
        if not isinstance(value, bool):
            raise InputError(f"{name} must be true or false, not {value!r}.")
    return tuple(kind for name, kind in switches().items() if given.get(name))


def with_fixed(terms: Sequence[type[Term]], fixed: Iterable[str]) -> tuple[type[Term], ...]:
    """The `terms`, and those of which a parameter is `fixed`."""
    return tuple(dict.fromkeys([*terms, *(k for k, _ in map(owner_of, fixed) if issubclass(k, Term))]))


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """Tests and choices. `rupture` says, curve by curve, that it ends at the break though no drop shows."""

    curves: tuple[Curve, ...]
    rupture: tuple[bool, ...]
    name: str
    fix: Mapping[str, Any] = field(default_factory=dict)
    terms: tuple[type[Term], ...] = ()  # those that are fitted besides the network
    branches: int | None = None  # how many viscous ones; None leaves that to the fit
    notched: tuple[NotchedTest, ...] = ()
    fracture_energy: FractureEnergy | None = None
    fracture_rate: float | None = None  # the stretch rate at which that holds, 1/s
    intrinsic_flaw: float | None = None
    path: Path | None = None

    @property
    def all_terms(self) -> tuple[type[Term], ...]:
        """Those that the material will have: fitted, or with a fixed parameter."""
        return with_fixed(self.terms, self.fix)

    @property
    def has_memory(self) -> bool:
        return any(kind.state for kind in self.all_terms)

    @property
    def needs_time(self) -> bool:
        return any(kind.needs_time for kind in self.all_terms)

    @property
    def inputs(self) -> list[Path]:
        """The files that results must not replace."""
        notched = [path for test in self.notched for path in test.inputs]
        return [path for path in (self.path, *(curve.source for curve in self.curves), *notched) if path]

    @property
    def python_call(self) -> str:
        """The call that repeats the fit. Curves that were passed in may have been read with any options."""
        words = [repr(str(self.path)) if self.path else "tests" if self.notched else "curves"]
        uniaxial = [said for said, c in zip(self.rupture, self.curves, strict=True) if c.mode == "uniaxial"]
        words += ["rupture=True"] if uniaxial and all(uniaxial) else []
        words += [f"fix={dict(self.fix)!r}"] if self.fix else []
        words += [f"terms={[kind.switch for kind in self.terms]!r}"] if self.terms else []
        words += [f"branches={self.branches}"] if self.branches else []
        if energy := self.fracture_energy:
            words += [f"fracture_energy={str(energy) if energy.margin else energy.value!r}"]
        words += [f"fracture_rate={self.fracture_rate!r}"] if self.fracture_rate else []
        words += [f"intrinsic_flaw={self.intrinsic_flaw!r}"] if self.intrinsic_flaw else []
        return f"chainmech.calibrate({', '.join(words)})"
