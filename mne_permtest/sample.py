"""The facts about the observations that a paragraph reports."""

from dataclasses import dataclass
from typing import Literal

from .core.design import DesignKind


@dataclass(frozen=True)
class Sample:
    """Who or what was tested, and how the data given became observations.

    Attributes
    ----------
    design : str
        The design that was used, never ``"auto"``.
    sizes : tuple of int
        The observations in each independent condition; else their one number.
    unit : str
        What one observation is, such as ``"trial"``; ``"subject"`` only if that is known.
    n_groups : int or None
        The number of groups that restricted the relabellings.
    flips : bool
        Whether signs were flipped, rather than labels moved.
    pooling : str
        How rows were combined: ``"equal"`` or ``"nave"`` for averages, ``"trials"``, an array's
        ``"rows"``, or not at all.
    of_recording : bool
        Whether the observations are parts of recordings, and so say nothing about other people.
    subtracted : tuple of str
        The two conditions whose difference each observation is, if any.
    slopes : bool
        Whether each observation is one subject's slope.
    projected : bool
        Whether idle projectors were applied.
    tested_on : tuple of str
        The classes of a separate test set, in matching order, if they have other names.
    variances : str
        Why the test allows for unequal variances, if it does: they were ``"found"``, or ``"set"``.
    weighted : bool
        Whether the residuals were those of a fit weighted by the variances found.
    in_blocks : bool
        Whether labels were compared within the groups, which are then not a sample.
    """

    design: DesignKind
    sizes: tuple[int, ...]
    unit: str
    n_groups: int | None = None
    flips: bool = False
    pooling: str = ""
    of_recording: bool = False
    subtracted: tuple[str, ...] = ()
    slopes: bool = False
    projected: bool = False
    tested_on: tuple[str, ...] = ()
    variances: Literal["", "found", "set"] = ""
    weighted: bool = False
    in_blocks: bool = False
