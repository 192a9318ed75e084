"""How a map was tested, in numbers and in words."""

from dataclasses import dataclass

from .base import saved

# What a significant outcome supports, by the kind of error that the method controls.
CLAIMS = {
    "cluster": (
        "A cluster's p-value is evidence of an effect somewhere in the data tested; its channels "
        "and its extent are descriptive (Sassenhagen and Draschkow, 2019)."
    ),
    "tfce": (
        "A point's p-value draws on its neighbours, so the edges of a region are descriptive "
        "(Sassenhagen and Draschkow, 2019)."
    ),
    "fwer": "The family-wise error rate is controlled for each point.",
    "channel": "The family-wise error rate is controlled within each channel, not across channels.",
    "run": (
        "The error rate is controlled for runs within each channel, not across channels; "
        "a run's extent is descriptive."
    ),
    "generalized": (
        "That many of the significant points may be false: the most extreme ones are declared "
        "significant without a test."
    ),
    "prevalence": (
        "Significant points are evidence that most of the population has the effect; the "
        "correction does not allow for a minority who have one at many points."
    ),
    "bootstrap": "Bootstrap p-values of this measure are not calibrated.",
    "fdr": "The expected share of false points is controlled, not the error of any one point.",
    "none": "The p-values are not corrected for multiple comparisons.",
}


@saved
@dataclass(frozen=True, kw_only=True)
class Method:
    """The description of a test.

    Attributes
    ----------
    name : str
        The test, with its papers in ``papers``.
    design : str
        The design that was used, never ``"auto"``.
    contrast, sample, details : str
        What was compared, in whom, and with which settings.
    symbol : str
        The statistic's symbol.
    df : tuple of int
        Its degrees of freedom.
    tail : int
        The tail tested; 1 for a statistic that is not ``signed``.
    threshold : float or None
        The cluster-forming threshold, as a magnitude.
    control : str
        The kind of error controlled.
    null_label : str
        What the null distribution holds; empty if each point has its own.
    effect_size : str
        The kind of effect size.
    """

    name: str
    papers: str
    design: str
    contrast: str
    sample: str
    details: str
    symbol: str
    signed: bool
    tail: int
    alpha: float
    control: str
    df: tuple[int, ...] = ()
    threshold: float | None = None
    null_label: str = ""
    effect_size: str = ""

    @property
    def label(self) -> str:
        """The statistic with its degrees of freedom, such as ``t(23)``."""
        return self.symbol + (f"({', '.join(map(str, self.df))})" if self.df else "")

    @property
    def noun(self) -> str:
        """What the connected sets of points are called."""
        return "cluster" if self.control == "cluster" else "region"
