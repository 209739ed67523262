"""The inner loop of every stepper, written in vector instructions.

Numba cannot tell that its arrays do not overlap, so its own version of this loop spends most of
its time on checks and on moving sums through memory.
"""

from collections.abc import Callable
from typing import Any, cast

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from lyapaudit.arithmetic.native import LANES, Floats

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


def _combine(_: Any, out: Any, base: Any, h: Any, slopes: Any, weights: Any, count: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        def array(position: int) -> Any:
            return context.make_array(signature.args[position])(
                context, builder, arguments[position]
            )

        def place(position: int, row: Any) -> Any:
            return builder.gep(builder.bitcast(array(position).data, _VECTOR.as_pointer()), [row])

        rows = builder.extract_value(array(0).shape, 0)
        zero, spread = (
            ir.Constant(_VECTOR, None),
            ir.Constant(ir.VectorType(ir.IntType(32), LANES), None),
        )
        total = cgutils.alloca_once(builder, _VECTOR)
        step = builder.load(place(2, rows.type(0)), align=8)
        with cgutils.for_range(builder, rows) as row:
            builder.store(zero, total)
            with cgutils.for_range(builder, arguments[5]) as stage:
                weight = builder.load(builder.gep(array(4).data, [stage.index]))
                weight = builder.insert_element(zero, weight, ir.IntType(32)(0))
                index = builder.add(builder.mul(stage.index, rows), row.index)
                slope = builder.load(place(3, index), align=8)
                term = builder.fmul(builder.shuffle_vector(weight, zero, spread), slope)
                builder.store(builder.fadd(builder.load(total), term), total)
            result = builder.fmul(builder.load(total), step)
            if not isinstance(base, numba.types.NoneType):
                result = builder.fadd(result, builder.load(place(1, row.index), align=8))
            builder.store(result, place(0, row.index), align=8)

    if all(array.layout == "C" for array in (out, h, slopes, weights)):
        return numba.void(out, base, h, slopes, weights, numba.int64), generate
    return None


combine = cast(
    Callable[[Floats, Floats | None, Floats, Floats, Floats, int], None], intrinsic(_combine)
)
"""In compiled code, `combine(out, base, h, slopes, weights, count)` sets
out = base + h * sum(weights[j] * slopes[j] for j < count), with a step `h` per lane."""
