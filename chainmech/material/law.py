"""A material as the kernels take it: dimensionless, with its terms compiled and their state laid out."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np

from chainmech.base.arrays import Floats
from chainmech.base.compiled import callback
from chainmech.base.schema import once_for_each_class
from chainmech.material.energy import POINT, TERMS_RECORD, TOTAL, Constants
from chainmech.material.terms.term import Term

Result = TypeVar("Result")

SLOW = 1e15  # s: the duration of a step where there is no clock, in which anything viscous relaxes fully


class BoundTerm(NamedTuple):
    """A term with its constants. `label` is its name, with its number if it repeats."""

    kind: type[Term]
    label: str
    constants: tuple[tuple[str, Any], ...]


class Step(NamedTuple):
    """A step in time of some points. `old` and `new` have a row for each, with the state of all its terms."""

    duration: float
    old: Floats
    new: Floats


@dataclass(frozen=True)
class Law:
    """Equal laws give equal stresses over NkT."""

    constants: Constants
    terms: tuple[BoundTerm, ...] = ()

    @cached_property
    def state_columns(self) -> dict[str, slice]:
        """Where each variable stands in a point's state, by the name under which it is stored."""
        columns, start = {}, 0
        for term in self.terms:
            for name, at_rest in term.kind.state.items():
                columns[f"{term.label}.{name}"] = slice(start, start := start + np.size(at_rest))
        return columns

    @property
    def has_state(self) -> bool:
        return any(term.kind.state for term in self.terms)

    @property
    def needs_time(self) -> bool:
        return any(term.kind.needs_time for term in self.terms)

    def at_rest(self, points: int) -> Floats:
        """The state of `points` that have never been loaded. It has no columns if no term has a state."""
        if not self.has_state:
            return np.empty((points, 0))
        values = [np.ravel(value) for term in self.terms for value in term.kind.state.values()]
        return np.tile(np.concatenate(values).astype(float), (points, 1))

    def from_rest(self, points: int, duration: float = SLOW) -> Step:
        """One step for each of `points` that have never been loaded."""
        return Step(duration, self.at_rest(points), self.at_rest(points))

    def run(self, kernel: Callable[..., Result], step: Step, *arguments: Any) -> Result:
        """Call `kernel(constants, terms, *arguments)`, which takes points through the `step`.

        The kernel sets `terms.point` to each point's row. This is the only place that hands out addresses,
        and it holds what they point to until the kernel returns.
        """
        if not self.terms:
            return kernel(self.constants, None, *arguments)
        old, new = step.old, step.new
        assert old.shape == new.shape and old.flags.c_contiguous and new.flags.c_contiguous
        assert old.dtype == new.dtype == float and old.shape[1] >= self._linked.width
        terms = self._linked.record.copy()[0]
        terms["at"]["step"] = step.duration
        if old.size:
            terms["old"], terms["new"], terms["stride"] = old.ctypes.data, new.ctypes.data, old[0].nbytes
        return kernel(self.constants, terms, *arguments)

    @cached_property
    def _linked(self) -> "_Linked":
        record, arrays, offset = np.zeros(1, TERMS_RECORD), [], 0
        record["count"] = len(self.terms)
        record["tensorial"] = any(term.kind.tensorial for term in self.terms)
        for k, term in enumerate(self.terms):
            shapes = tuple((name, (len(x),) if isinstance(x, tuple) else ()) for name, x in term.constants)
            constants_type, address, state_bytes = _compiled(term.kind, shapes)
            arrays.append(np.array([tuple(x for _, x in term.constants)], constants_type))
            record["updates"][0, k] = address
            record["constants"][0, k] = arrays[k].ctypes.data
            record["offsets"][0, k] = offset
            offset += state_bytes
        return _Linked(record, arrays, offset // np.dtype(float).itemsize)


class _Linked(NamedTuple):
    record: np.ndarray
    constants: list[np.ndarray]  # what the record points to
    width: int  # of a point's state


@once_for_each_class
def _compiled(kind: type[Term], shapes: tuple[tuple[str, tuple[int, ...]], ...]) -> tuple[np.dtype, int, int]:
    """The record type of a term's constants, the address of its update, and the bytes of its state."""
    constants = np.dtype([(name, float, shape) for name, shape in shapes])
    state = np.dtype([(name, float, np.shape(at_rest)) for name, at_rest in kind.state.items()])
    return constants, callback(kind.update, constants, POINT, state, state, TOTAL).address, state.itemsize
