"""The processor's instructions on the bits of a 64-bit word, for kernels. numba offers none."""

from collections.abc import Callable
from typing import Any, cast

from numba import types
from numba.extending import intrinsic


def _instruction(name: str, *flags: bool) -> Callable[[int], int]:
    def generate(context: Any, builder: Any, _signature: Any, words: Any) -> Any:
        constants = [context.get_constant(types.boolean, flag) for flag in flags]
        return getattr(builder, name)(words[0], *constants)

    return cast(Any, intrinsic(lambda _context, word: (types.int64(types.int64), generate)))


trailing_zeros = _instruction("cttz", False)
leading_zeros = _instruction("ctlz", False)
count_ones = _instruction("ctpop")
