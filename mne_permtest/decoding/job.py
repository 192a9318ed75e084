"""Cross-validated scores as a job for the permutation loop."""

import copy

import numpy as np

from ..core import Array
from ..core.engine import Job, Tally
from .features import Features
from .folds import Folds, Split
from .models import GENERAL, Model


class DecodingJob(Job):
    """Scores each site under each relabelling of the trials in ``moving``.

    One relabelling serves all folds, repeats and sites.
    """

    def __init__(
        self,
        features: Features,
        labels: Array,
        folds: Folds,
        model: Model,
        generalize: bool,
        moving: slice,
    ) -> None:
        self.features, self.labels, self.folds, self.model = features, labels, folds, model
        if model.scoring.n_classes:  # copied for every fold and site
            self.labels = labels.astype(np.min_scalar_type(model.scoring.n_classes))
        self.n_parts = features.n_sites
        self.windows = (
            np.array([features.at(i) for i in range(self.n_parts)]) if generalize else None
        )
        self._move(moving)

    def moving_the(self, trials: slice) -> "DecodingJob":
        """Return the same job with other trials' labels moving."""
        job = copy.copy(self)
        job._move(trials)
        return job

    def _move(self, trials: slice) -> None:
        model, folds = self.model, self.folds
        self.moving = trials
        self.fits_once = bool(trials.start)  # only the test set's labels move
        together = (model.closed_form and folds.splitter is None) or self.fits_once
        self.batch_size = 1 if model.path == GENERAL or folds.splitter is not None else 25
        if together:
            outputs = len(folds.splits[0][1]) * (1 if self.windows is None else self.n_parts)
            self.batch_size = int(np.clip(2**22 // max(outputs, len(self.labels)), 8, 1000))
        # Python holds the GIL through most of a small fit, and LIBSVM has one random stream.
        self.prefer = "threads" if together and model.closed_form else "processes"

    def __call__(self, relabellings: Array, part: int) -> Tally:
        """Return the mean over folds, for one site."""
        labels = np.tile(self.labels, (len(relabellings), 1))
        labels[:, self.moving] = self.labels[self.moving].take(relabellings)
        X = self.features.at(part)
        return Tally(self._mean(X, labels, self.folds.of(labels[0])))

    def _mean(self, X: Array, labels: Array, splits: list[Split]) -> Array:
        sets = X[None] if self.windows is None else self.windows
        total, n_folds = np.zeros((len(labels), len(sets))), np.zeros((len(labels), 1))
        for train, test in splits:
            y_train, y_test = labels.take(train, axis=1), labels.take(test, axis=1)
            # A fold that a labelling leaves without a class has no score, and is left out.
            ok = self.model.scoring.defined(y_train, y_test)
            if ok.any():
                y_train = y_train[:1] if self.fits_once else y_train[ok]
                total[ok] += self.model.scores(X[train], y_train, sets[:, test], y_test[ok])
                n_folds[ok] += 1
        if not np.isfinite(total).all():
            raise ValueError(
                f"The score {self.model.scoring.name!r} was not a finite number in some fold. "
                "Use larger folds, or another score."
            )
        return total / np.maximum(n_folds, 1)
