"""Arithmetic on short rows of numbers, for kernels.

numba unrolls a short loop into single numbers, and so misses the processor's vector instructions. These
use them. Each size is given as the length of a tuple, which makes it a constant for the compiler.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array

_FUSED = ("contract",)  # a product and a sum may share one rounding
_NUMBER, _CACHE_LINE = 8, 64  # bytes


@intrinsic
def _add_multiple(_typing: Any, width: Any, target: Any, factor: Any, source: Any) -> Any:
    if not (target.layout == source.layout == "C" and target.dtype == source.dtype == types.float64):
        return None

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        vector = ir.VectorType(ir.DoubleType(), len(width))
        to, of = (
            builder.bitcast(context.make_array(kind)(context, builder, value).data, vector.as_pointer())
            for kind, value in ((target, values[1]), (source, values[3]))
        )
        first = builder.insert_element(vector(ir.Undefined), values[2], ir.IntType(32)(0))
        factors = builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), len(width))(None))
        product = builder.fmul(factors, builder.load(of, align=_NUMBER), flags=_FUSED)
        total = builder.fadd(builder.load(to, align=_NUMBER), product, flags=_FUSED)
        builder.store(total, to, align=_NUMBER)
        return context.get_dummy_value()

    return types.none(width, target, types.float64, source), generate


@intrinsic
def _zeros(_typing: Any, shape: Any) -> Any:
    kind, counts = types.Array(types.float64, len(shape), "C"), [len(axis) for axis in shape]

    def generate(context: Any, builder: Any, _signature: Any, _values: Any) -> Any:
        strides, size = list[int](), _NUMBER
        for count in reversed(counts):
            strides.insert(0, size)
            size *= count
        data = cgutils.alloca_once(builder, ir.ArrayType(ir.DoubleType(), size // _NUMBER))
        data.align = _CACHE_LINE
        data = builder.bitcast(data, ir.DoubleType().as_pointer())
        cgutils.memset(builder, data, cgutils.intp_t(size), 0)
        array = context.make_array(kind)(context, builder)
        lengths, steps = ([cgutils.intp_t(x) for x in values] for values in (counts, strides))
        return populate_array(array, data, lengths, steps, itemsize=_NUMBER, meminfo=None)._getvalue()

    return kind(shape), generate


# In a kernel, add_multiple(width, target, factor, source) does `target += factor * source` on two rows.
add_multiple: Any = _add_multiple
# In a kernel, zeros((rows, columns)) is an array on the stack, where the compiler knows that nothing else
# changes it. The kernel may lend it to others, but not return it.
zeros: Any = _zeros
