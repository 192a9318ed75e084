"""Two instructions of the processor that Numba has no function for."""

from typing import Any

from numba import boolean
from numba.extending import intrinsic


@intrinsic
def trailing_zeros(typing_context: Any, word: Any) -> tuple:
    """Return the place of the lowest bit that is set, or the word's length if none is."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(boolean, False))

    return word(word), generate


@intrinsic
def bits_set(typing_context: Any, word: Any) -> tuple:
    """Return the number of bits that are set."""
    return word(word), lambda context, builder, signature, arguments: builder.ctpop(arguments[0])
