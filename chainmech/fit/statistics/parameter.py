"""A calibrated value with its interval."""

import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Literal

import pandas as pd
from scipy.constants import Boltzmann, electron_volt

Status = Literal["fitted", "fixed", "undetermined"]

DEVIATIONS = 1.96  # the half-width of a normal distribution's 95 % interval, in standard deviations

# An interval whose ends differ by a larger factor does not even fix the order of magnitude.
_WIDEST_USEFUL_RATIO = 10.0
_PASCALS_PER_MEGAPASCAL = 1e6


@dataclass(frozen=True)
class Parameter:
    """`low` and `high` bound the 95 % interval. They are None on an open side, and for a fixed value."""

    value: float | None
    low: float | None = None
    high: float | None = None
    status: Status = "fixed"

    @classmethod
    def within(cls, value: float, low: float | None, high: float | None) -> "Parameter":
        """A fitted value, which is undetermined if its interval is open or spans more than a decade."""
        loose = low is None or high is None or (low > 0 and high > _WIDEST_USEFUL_RATIO * low)
        return cls(
            float(value),
            None if low is None else float(min(low, value)),
            None if high is None else float(max(high, value)),
            "undetermined" if loose else "fitted",
        )

    def times(self, factor: float) -> "Parameter":
        """The same parameter in other units."""
        value, low, high = (None if x is None else x * factor for x in (self.value, self.low, self.high))
        return Parameter(value, low, high, self.status)

    @property
    def value_text(self) -> str:
        return "–" if self.value is None else self._text(self.value)

    @property
    def interval_text(self) -> str:
        return self.interval(self._text)

    def interval(self, text: Callable[[float], str]) -> str:
        """The interval in words, with each number as `text` writes it."""
        if self.low is not None and self.high is not None:
            return f"{text(self.low)} to {text(self.high)}"
        if self.low is not None:
            return f"at least {text(self.low)}"
        if self.high is not None:
            return f"at most {text(self.high)}"
        return "" if self.status == "fixed" else "unbounded"

    @property
    def digits(self) -> int:
        """Enough significant digits to tell the interval's ends apart."""
        if self.value and self.low is not None and self.high is not None and self.high > self.low:
            return min(max(2 + round(math.log10(abs(self.value) / (self.high - self.low))), 3), 6)
        return 3 if self.status == "undetermined" else 4

    def _text(self, number: float) -> str:
        return f"{float(f'{number:.{self.digits}g}'):g}"


def widened(profile: Parameter, margins: tuple[float, float] | None) -> Parameter:
    """Add an independent error, such as the scatter of the breaks, to the interval from a `profile`.

    `margins` say how far that error lets the logarithm fall and rise. They are added in quadrature. None
    means that no specimen broke, so that only the lower bound is known.
    """
    value = profile.value
    assert value is not None
    if profile.status == "fixed":
        profile = replace(profile, low=value, high=value)
    if margins is None:
        return Parameter(None, profile.low, None, "undetermined")
    low, high = (
        None if end is None else value * math.exp(side * math.hypot(math.log(end / value), margin))
        for side, end, margin in zip((-1, 1), (profile.low, profile.high), margins, strict=True)
    )
    return no_surer_than(Parameter.within(value, low, high), profile)


def spanning(own: Parameter, other: Parameter, margin: float = 0.0) -> Parameter:
    """`own`, with an interval that holds that of `other`, and a `margin` on the logarithm beyond it."""
    if own.status == "fixed":
        return own
    low = None if own.low is None or other.low is None else min(own.low, other.low * math.exp(-margin))
    high = None if own.high is None or other.high is None else max(own.high, other.high * math.exp(margin))
    if own.value is None:
        return replace(own, low=low, high=high)
    return no_surer_than(Parameter.within(own.value, low, high), own, other)


def no_surer_than(parameter: Parameter, *sources: Parameter) -> Parameter:
    """A wider interval does not make an undetermined value a determined one."""
    is_open = any(source.status == "undetermined" for source in sources)
    return replace(parameter, status="undetermined") if is_open else parameter


def parameter_table(parameters: Mapping[str, Parameter]) -> pd.DataFrame:
    """One row for each parameter: value, low, high and status."""
    table = pd.DataFrame(
        [asdict(p) for p in parameters.values()], pd.Index(list(parameters), name="parameter")
    )
    return table.astype({"value": float, "low": float, "high": float})


def in_physical_units(parameters: Mapping[str, Parameter], temperature: float) -> dict[str, Parameter]:
    """N in 1/m³, and E_b and ε_b^f in J and eV, from whichever of NkT, E_b/kT and ε_b^f/kT are given."""
    thermal = Boltzmann * temperature  # kT, in J
    physical = {}
    if "network_modulus" in parameters:
        physical["chain_density"] = parameters["network_modulus"].times(_PASCALS_PER_MEGAPASCAL / thermal)
    for name in ("bond_stiffness", "bond_energy"):
        if name in parameters:
            physical[f"{name}_joules"] = parameters[name].times(thermal)
            physical[f"{name}_ev"] = parameters[name].times(thermal / electron_volt)
    return physical
