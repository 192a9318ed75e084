"""The sample in words: its size, how it was made, and what a finding in it applies to."""

import re
from collections.abc import Sequence

from ...sample import Sample

_POOLING = {
    "equal": "Each {unit}'s averages in a condition were pooled with equal weights.",
    "nave": "Each {unit}'s averages in a condition were pooled, weighted by their trial counts.",
    "trials": "Each {unit}'s trials in a condition were averaged.",
    "rows": "Each {unit}'s rows in a condition were averaged.",
}
_VARIANCES = {
    "found": "A check of the residuals found unequal variances",
    "set": "Equal variances were not assumed",
}


def _minus(names: Sequence[str]) -> str:
    return " − ".join(f"({name})" if re.search(" [-+−] ", name) else name for name in names)


def contrast(sample: Sample, conditions: list[str]) -> str:
    """Name what is tested."""
    difference = _minus(sample.subtracted)
    if sample.design in ("regression", "formula") or sample.slopes:
        return f"the effect of {conditions[0]}" + (f" on {difference}" if difference else "")
    if len(conditions) == 1:
        name = f"{difference} in {conditions[0]}" if difference else conditions[0]
        return f"{name} against zero"
    compared = _minus(conditions) if len(conditions) == 2 else " vs ".join(conditions)
    return f"{compared} in ({difference})" if difference else compared


def size(sample: Sample) -> str:
    """Describe the design and its size."""
    counted = f"{' and '.join(map(str, sample.sizes))} {sample.unit}s"
    if sample.design == "formula":
        return f"{counted}, Freedman-Lane {'sign flips' if sample.flips else 'permutations'}"
    text = f"{sample.design.replace('_', '-')} design, {counted}"
    return text if sample.n_groups is None else f"{text} in {sample.n_groups} groups"


def of_bins(sample: Sample) -> str:
    """Describe a design whose observations are frequency bins."""
    return f"{sample.design} design, frequency bins as observations"


def about(sample: Sample) -> str:
    """Say what was done to the data given, and to what the inference applies."""
    sentences = []
    if sample.projected:
        sentences.append("Projectors that had been applied to only some data were applied to all.")
    if sample.pooling:
        sentences.append(_POOLING[sample.pooling].format(unit=sample.unit))
    if sample.subtracted:
        first, second = sample.subtracted
        sentences.append(f"Each {sample.unit} gave one difference, {first} minus {second}.")
    if sample.slopes:
        sentences.append(f"Each {sample.unit} gave one least-squares slope.")
    if sample.tested_on:
        sentences.append(f"The test set's matching classes were {' vs '.join(sample.tested_on)}.")
    if sample.variances:
        sentences.append(
            f"{_VARIANCES[sample.variances]}, so the signs of residuals were flipped instead of "
            "the labels being shuffled (Winkler et al., 2014)."
        )
    if sample.weighted:
        sentences.append("The null model was fitted with the inverse variances as weights.")
    return " ".join([*sentences, _scope(sample)])


def _scope(sample: Sample) -> str:
    if sample.of_recording:
        return "The inference applies to the recordings tested, not to other people."
    if sample.in_blocks:
        return f"The inference applies to these {sample.n_groups} groups, not to others."
    return f"The inference applies to the population from which the {sample.unit}s were drawn."
