"""Map estimators as scikit-learn transformers."""

from typing import Any

import numpy as np
from sklearn.base import TransformerMixin
from sklearn.utils.validation import check_is_fitted

from ..core import Array
from ..messages import warn
from .describe import cluster_means


class ClusterSelector(TransformerMixin):
    """Reduces observations to their means in the significant clusters of ``result_``."""

    result_: Any
    _fitted: Any

    @property
    def n_features_in_(self) -> int:
        """The length of the input's second axis, as scikit-learn counts features."""
        check_is_fitted(self, "result_")
        return int(self._fitted._plan.dataset.whole.shape[0])

    def _selected(self) -> tuple[Array, bool]:
        """Return the flat map of feature numbers, and whether those are significant."""
        check_is_fitted(self, "result_")
        result = self.result_
        found = result.cluster_set
        n = np.count_nonzero(found.pvalue <= result.method.alpha)
        if len(found):
            return np.where(found.labels <= max(n, 1), found.labels, 0), bool(n)
        peak = result._heights().argmax()
        return (np.arange(result.statistic.size) == peak).astype(int), False

    def get_support(self, indices: bool = False) -> Array:
        """Return the points that ``transform`` uses.

        Parameters
        ----------
        indices : bool
            Whether to return indices into the flattened map instead of a mask.

        Returns
        -------
        support : ndarray
            A mask in the shape of ``result_.statistic``, or indices.
        """
        labels = self._selected()[0]
        return (
            np.flatnonzero(labels)
            if indices
            else (labels > 0).reshape(self.result_.statistic.shape)
        )

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """Return the names of ``transform``'s columns: ``cluster_1`` and so on, or ``peak``."""
        n = self._selected()[0].max()
        names = (
            [f"cluster_{i + 1}" for i in range(n)] if len(self.result_.cluster_set) else ["peak"]
        )
        return np.array(names, object)

    def transform(self, X: Any) -> Array:
        """Return each observation's mean in each significant cluster.

        If nothing is significant, the strongest cluster or point is used, with a warning.

        Parameters
        ----------
        X : MNE object, list, dict or array
            Data with the channels, times and frequencies that were tested.

        Returns
        -------
        features : ndarray, shape (observations, clusters)
            A row per trial, array row or list item, in the order of ``X``.
        """
        labels, significant = self._selected()
        data = self._fitted._observations(X)
        if not significant:
            strongest = "cluster" if len(self.result_.cluster_set) else "point"
            warn(f"Nothing is significant, so transform falls back to the strongest {strongest}.")
        return cluster_means(data, labels)
