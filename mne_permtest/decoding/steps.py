"""What is known of the steps of a pipeline. MNE's are known by name, without importing it."""

from sklearn import decomposition, preprocessing
from sklearn.base import BaseEstimator, clone
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import Pipeline

_LABEL_FREE = (
    preprocessing.StandardScaler,
    preprocessing.MinMaxScaler,
    preprocessing.MaxAbsScaler,
    preprocessing.RobustScaler,
    preprocessing.Normalizer,
    decomposition.PCA,
)
_ON_FEATURES = ("Vectorizer", "LinearModel", "Scaler")


def _mne_name(step: object) -> str:
    return type(step).__name__ if type(step).__module__.startswith("mne.") else ""


def flatten(model: BaseEstimator) -> list[BaseEstimator]:
    """Return the steps in order, with the model inside a ``LinearModel`` in its place."""
    if type(model) is Pipeline:
        steps = (step for _, step in model.steps if step not in (None, "passthrough"))
        return [inner for step in steps for inner in flatten(step)]
    if _mne_name(model) == "LinearModel":
        default = LogisticRegression(solver="liblinear", random_state=0)
        return flatten(default if model.model is None else model.model)
    return [model]


def fresh(step: BaseEstimator) -> BaseEstimator:
    """Copy a step as a pipeline does, which also takes those without ``get_params``."""
    return clone(step, safe=False)


def is_label_free(step: BaseEstimator) -> bool:
    """Say whether a step is known to ignore the labels."""
    return type(step) in _LABEL_FREE or _mne_name(step) in ("Scaler", "Vectorizer")


def needing_epochs(model: BaseEstimator, scaler_too: bool) -> str:
    """Return the name of a step that takes (trials, channels, samples) and is given the input.

    MNE's ``Scaler`` also works on one value per channel, so it counts only if ``scaler_too``.
    """
    for step in flatten(model):
        name, package = type(step).__name__, type(step).__module__.partition(".")[0]
        if package == "pyriemann" or (package == "mne" and name not in _ON_FEATURES):
            return name
        if _mne_name(step) == "Scaler" and scaler_too:
            return name
        if not is_label_free(step):
            inner = [own for _, own in getattr(step, "transformer_list", [])]
            inner += [getattr(step, "estimator", None)]
            found = (needing_epochs(own, scaler_too) for own in inner if hasattr(own, "fit"))
            return next(filter(None, found), "")
    return ""
