"""What an estimator's parameters ask of the table of observations."""

from dataclasses import dataclass
from typing import Any

DESIGNS = ("auto", "one_sample", "paired", "independent", "regression")
POOLINGS = ("equal", "nave")


@dataclass(frozen=True)
class Question:
    """The parameters that choose rows and set the design.

    Attributes
    ----------
    by_subject : bool
        Whether a subject's rows are pooled. Tests of single trials take rows as they are.
    if_continuous : str
        What this estimator needs to be told if ``y`` is a number and no label.
    """

    conditions: Any = None
    design: str = "auto"
    formula: str | None = None
    effect: str | None = None
    pooling: str = "equal"
    by_subject: bool = True
    if_continuous: str = "set design='regression'"
