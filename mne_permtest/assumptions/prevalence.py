"""The minimum statistic's correction, which takes other windows to hold no effect in anyone."""

from ..core import Array
from ..core.inference.majority import infer_majority
from ..core.inference.prevalence import Prevalence
from ..messages import warn


def warn_of_lasting_minority(
    scores: Array, permuted: list[Array], found: Prevalence, alpha: float
) -> None:
    """Warn if several windows were tested, unless no subject shows an effect in any."""
    if scores.shape[1] == 1:
        return
    anyone = infer_majority(scores, permuted, 0.01).p_global.corrected
    if anyone.min() <= 0.01 or found.p_majority.corrected.min() <= alpha:
        warn(
            f"correction='prevalence' does not hold its error rate over {scores.shape[1]:,} "
            "windows: if only some people have a lasting effect, each window is a new chance to "
            "claim a majority. Use correction='majority'."
        )
