"""A choice between two whole numbers that takes no branch, for two hot loops.

Whether the depot can fill an order, or which site an order is for, is random. The processor guesses
such a branch wrongly about half the time. In the loops that serve orders, the choice was measured
to be slower than the branch, so they do not use it.
"""

from typing import Any

from numba import types
from numba.extending import intrinsic


@intrinsic  # type: ignore[untyped-decorator]
def choose(_: Any, condition: Any, if_true: Any, if_false: Any) -> Any:
    """`if_true if condition else if_false`, with the type of `if_true`. Only for kernels."""

    kind = types.unliteral(if_true)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        other = context.cast(builder, values[2], if_false, kind)
        chosen = builder.select(values[0], values[1], other)
        # Without this mark, the compiler may turn the choice back into a branch.
        chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
        return chosen

    return kind(condition, kind, if_false), generate
