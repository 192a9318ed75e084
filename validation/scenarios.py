"""Studies without an effect. Each returns the p-value that would make a false positive."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import mne
import numpy as np
import pandas as pd
from mne.decoding import Vectorizer
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import RepeatedStratifiedKFold, StratifiedKFold
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC

import mne_permtest as pt

from .noise import KINDS, draw

CHAIN = np.eye(4, k=1)
CLUSTER = partial(pt.ClusterPermutationTest, adjacency=CHAIN)
TFCE = partial(pt.TFCETest, adjacency=CHAIN)
_LDA = LinearDiscriminantAnalysis(solver="lsqr", shrinkage=0.1)
SYMMETRIC = ("gaussian", "heavy-tailed")


@dataclass(frozen=True)
class Scenario:
    """A test and its data. Its assumptions hold on the noise in ``valid``."""

    family: str
    name: str
    simulate: Callable
    valid: tuple = KINDS
    kinds: tuple = KINDS[:1]
    cost: int = 1  # in quick simulations
    n: int = 1000

    def pvalues(self, kind, numbers):
        """Run the numbered simulations, each with its own seed."""
        out = []
        with warnings.catch_warnings(), mne.use_log_level("error"):
            warnings.simplefilter("ignore", pt.PermTestWarning)
            for number in numbers:
                rng = np.random.default_rng([number, *f"{self.family}{self.name}{kind}".encode()])
                out.append(self.simulate(partial(draw, kind, rng), rng))
        return np.array(out)


def _fit(make, rng, *data, **options):
    defaults = {"n_permutations": 200, **getattr(make, "keywords", {})}
    return make(**defaults, random_state=rng).fit(*data, **options).result_


def _study(design, noise, rng, n_times):
    """Return X, y, groups and the design parameter."""
    subjects = np.tile(np.arange(12), 3)
    if design == "one sample":
        return noise(12, n_times), None, None, "auto"
    if design in ("paired", "3 repeated"):
        n = 24 if design == "paired" else 36
        X = noise(n, n_times) + 3 * rng.standard_normal(12)[subjects[:n], None, None]
        return X, np.arange(n) // 12, subjects[:n], "paired"
    if design == "group by condition":  # both have strong effects, but do not interact
        groups = subjects[:24] < 5
        X = noise(24, n_times) + 3 * (groups + (np.arange(24) < 12.0) * 1.0)[:, None, None]
        return {"a": X[:12], "b": X[12:]}, groups[:12], None, "auto"
    if design == "subjects' slopes":  # subjects differ in slope, in offset and in their scores
        score, own = rng.standard_normal(36) + subjects, rng.standard_normal((2, 12))[:, subjects]
        X = noise(36, n_times) + (own[0] * score + 3 * own[1] + subjects)[:, None, None]
        by_subject = {i: X[subjects == i] for i in range(12)}
        return {"all": by_subject}, [score[subjects == i] for i in range(12)], None, "regression"
    if design == "regression":
        return noise(24, n_times), rng.exponential(size=24), None, design
    if design == "within runs":  # runs differ in offset and in their share of each condition
        runs = np.arange(30) // 10
        return (
            noise(30, n_times) + 2 * runs[:, None, None],
            np.arange(30) % 10 < 2 + 3 * runs,
            runs,
            "auto",
        )
    if design == "whole groups":
        groups = np.arange(42) // 3
        return (
            noise(42, n_times) + rng.standard_normal(14)[groups, None, None],
            groups % 2,
            groups,
            "auto",
        )
    y = np.repeat([0, 1], [8, 16]) if design == "independent" else np.repeat([0, 1, 2], [6, 8, 10])
    return noise(24, n_times), y, None, "auto"


def _plain(make, design, noise, rng, n_times=20):
    X, y, groups, kind = _study(design, noise, rng, n_times)
    if "design" in make().get_params():
        make = partial(make, design=kind)
    p = np.sort(_fit(make, rng, X, y, groups).pvalue, axis=None)
    return p[getattr(make, "keywords", {}).get("n_false_positives", 0)]


def _scenario(family, name, make, design, n_times=20, every_noise=False, **more):
    if every_noise:
        more["kinds"] = KINDS[:3] if design == "one sample" else KINDS
    if design == "one sample":
        more["valid"] = SYMMETRIC
    return Scenario(family, name, partial(_plain, make, design, n_times=n_times), **more)


def _designs():
    for family, make in (("Cluster", CLUSTER), ("Max-t", pt.MaxTTest)):
        for design in ("one sample", "paired", "independent"):
            for tail in (0, 1, -1):
                yield _scenario(
                    family,
                    f"{design}, tail {tail}",
                    partial(make, tail=tail),
                    design,
                    every_noise=tail == 0 or (design == "one sample" and tail < 0),
                )
        for design in (
            *("3 repeated", "3 independent", "regression", "within runs", "whole groups"),
            *("group by condition", "subjects' slopes"),
        ):
            yield _scenario(
                family,
                design,
                make,
                design,
                every_noise=family == "Max-t" and design in ("3 repeated", "regression"),
            )


def _options():
    for name, value in (
        ("cluster_statistic", "size"),
        ("cluster_statistic", "max"),
        ("clustering", "spatial"),
        ("clustering", "temporal"),
        ("min_neighbors", 1),
        ("separate_tails", True),
        ("statistic", "welch"),
        ("statistic", "rank"),
    ):
        yield _scenario(
            "Cluster", f"{name}={value}", partial(CLUSTER, **{name: value}), "independent"
        )
    yield _scenario(
        "Cluster",
        "statistic=yuen",
        partial(CLUSTER, statistic="yuen", n_permutations=40),
        "paired",
        cost=2,
    )
    yield _scenario("Max-t", "step-down", partial(pt.MaxTTest, step_down=True), "paired")
    yield _scenario(
        "Max-t", "more than 2 false", partial(pt.MaxTTest, n_false_positives=2), "paired"
    )
    for name, tail, step, design in (
        ("exact", 0, None, "paired"),
        ("stepped, tail -1", -1, 0.2, "independent"),
        ("F", 0, None, "3 repeated"),
    ):
        yield _scenario(
            "TFCE",
            name,
            partial(TFCE, tail=tail, step=step, n_permutations=60),
            design,
            every_noise=tail < 0,
            cost=2,
        )
    for design, tail in (("paired", 0), ("independent", 1), ("3 repeated", 0)):
        yield _scenario(
            "Cluster depth",
            f"{design}, tail {tail}",
            partial(pt.ClusterDepthTest, tail=tail, n_permutations=1000),
            design,
            every_noise=tail > 0,
            cost=2,
        )
    for correction in ("bonferroni", "holm", "fdr_bh", "fdr_bky", "fdr_by"):
        make = partial(pt.PointwiseTest, correction=correction, n_permutations=960)
        yield _scenario("Pointwise", correction, make, "independent", 2, correction == "fdr_bh")
    yield _scenario(
        "Pointwise",
        "parametric, holm",
        partial(pt.PointwiseTest, correction="holm", method="parametric"),
        "independent",
        every_noise=True,
        valid=KINDS[:1],
    )


def _trials():
    for name in ("min_p_channel", "run_length", "min_p_global", None):
        make = partial(
            pt.RandDiffTest,
            correction=name,
            picks=None if name == "min_p_global" else [0],
            n_permutations=1000,
        )
        n_times = {None: 1, "min_p_global": 3}.get(name, 12)
        yield _scenario(
            "RandDiff",
            f"{name or 'uncorrected'}, 8 and 16",
            make,
            "independent",
            n_times,
            name == "run_length",
        )
        yield _scenario(
            "RandDiff", f"{name or 'uncorrected'}, 3 conditions", make, "3 independent", n_times
        )
    yield _scenario(
        "RandDiff",
        "sum, run_length",
        partial(pt.RandDiffTest, measure="sum", correction="run_length", picks=[0]),
        "independent",
    )
    for tail in (1, 0):
        make = partial(
            pt.PeakToPeakTest,
            window=0.03,
            tmin=0.02,
            tmax=0.12,
            tail=tail,
            times=np.arange(20) / 100,
        )
        yield _scenario(
            "Peak-to-peak", f"8 and 16, tail {tail}", make, "independent", every_noise=tail > 0
        )


def _beside_effect(make, noise, rng):
    X = noise(24, 40)
    X[:12, :, 15:25] += 2.0
    p = _fit(make, rng, X, np.arange(24) // 12).pvalue
    return np.delete(p, slice(15, 25), axis=1).min()


def _noisier_condition(noise, rng):
    y = np.arange(24) // 12
    make = partial(pt.MaxTTest, design="paired", statistic="yuen", n_permutations=40)
    return _fit(make, rng, noise(24) * np.where(y, 1, 2)[:, None, None], y).pvalue.min()


def _formula(formula, effect, grouped, noise, rng):
    """Make every other effect strong, and the covariate correlated with the groups."""
    table = pd.DataFrame(np.ndindex(16, 2, 3), columns=["subject", "a", "b"])
    table = table if grouped else table.iloc[::4].assign(subject=np.arange(24), a=np.arange(24) % 2)
    n = table.subject.max() + 1
    g = (np.arange(n) < 0.4 * n) - 0.5
    age = g + 0.6 * rng.standard_normal(n)
    g, age, a, b = g[table.subject], (age - age.mean())[table.subject], table.a - 0.5, table.b - 1
    rt = a + rng.standard_normal(len(table))
    effects = {
        "g": g,
        "age": age,
        "a": a,
        "b": b,
        "g:a": g * a,
        "g:b": g * b,
        "a:b": a * b,
        "rt": rt,
    }
    present = [
        x
        for term, x in effects.items()
        if term != effect and all(n in formula.split() for n in term.split(":"))
    ]
    signal = 3 * np.sum(present, axis=0) + grouped * rng.standard_normal(n)[table.subject]
    table = table.assign(g=g > 0, age=age, a=table.a.astype(str), b=table.b.astype(str), rt=rt)
    X = noise(len(table)) + signal[:, None, None]
    make = partial(CLUSTER, formula=formula, effect=effect)
    return _fit(make, rng, X, table, "subject" if grouped else None).pvalue.min()


def _decoding(case, noise, rng):
    X, y, runs, options, other = noise(48, 3), rng.permutation(48) % 2, None, {}, {}
    if case in ("imbalanced", "RBF SVM, class weights"):
        y = rng.permutation(48) < 7
    elif case.startswith("runs"):
        runs = np.arange(48) // 12
        X, y = X + 2 * runs[:, None, None], np.arange(48) % 12 < np.array([2, 4, 8, 10])[runs]
        options = {"cv": StratifiedKFold(3, shuffle=True)} if "mixed" in case else {}
    elif case.startswith("cross"):
        affected = ("effect" in case) & ((np.arange(48) < 24) == ("training" in case))
        X = X + 2 * (y * affected)[:, None, None]
        X, y, other = X[:24], y[:24], {"X_test": X[24:], "y_test": y[24:]}
    elif case == "by frequency":
        X = noise(48, 4).reshape(48, 4, 2, 2)
    elif case in ("regression", "svr"):
        y = rng.standard_normal(48)
    elif case == "3 classes":
        y = rng.permutation(48) % 3
    options |= {
        "repeated": {"n_repeats": 2},
        "regression": {"estimator": "ridge"},
        "maximum": {"correction": "max"},
        "svm": {"estimator": "svm"},
        "RBF SVM, class weights": {"estimator": SVC(class_weight="balanced")},
        "svr": {"estimator": "svr"},
        "logistic": {"estimator": "logistic"},
        "linear_svm": {"estimator": "linear_svm"},
        "plain LDA": {"estimator": LinearDiscriminantAnalysis()},
        "LDA, automatic shrinkage": {"estimator": LinearDiscriminantAnalysis("lsqr", "auto")},
        "averaged exemplars": {"n_averaged": 2, "n_permutations": 20, "estimator": _LDA, "cv": 2},
        "epochs mode": {"mode": "epochs", "estimator": make_pipeline(Vectorizer(), _LDA)},
        "by frequency": {"by_frequency": True},
        "generalisation": {"generalize": True},
        "split anew": {
            "cv": RepeatedStratifiedKFold(n_splits=2, n_repeats=2),
            "n_permutations": 20,
            "estimator": _LDA,
        },
    }.get(case, {})
    make = partial(pt.DecodingPermutationTest, **{"cv": 3, **options})
    X = X[..., :1] if case in ("split anew", "averaged exemplars", "svm", "svr") else X
    return _fit(make, rng, X, y, runs, **other).pvalue.min()


def _group(correction, noise, rng):
    scores = 0.5 + 0.05 * noise(12 * 20, 8)[:, 0].reshape(12, 20, 8)
    make = partial(pt.GroupDecodingTest, correction=correction, n_permutations=1000)
    if correction == "yuen":
        make = partial(
            pt.GroupDecodingTest, correction="max_t", statistic="yuen", n_permutations=40
        )
    p = _fit(make, rng, scores[:, 0], permuted_scores=scores[:, 1:]).pvalue
    return np.sort(p)[int(correction == "generalized_fwer")]


def _group_option(name, noise, rng):
    scores, times = 0.5 + 0.05 * noise(22, 4), np.arange(4) / 10
    X, options = {
        "ranks in a window": (scores[:, 0], {"statistic": "rank", "tmin": 0.1}),
        "training by testing time": (scores, {"train_times": times}),
        "paired sets": ({"a": scores[:11, 0], "b": scores[11:, 0]}, {"design": "paired"}),
        "independent sets": ({"a": scores[:9, 0], "b": scores[9:, 0]}, {}),
    }[name]
    make = partial(pt.GroupDecodingTest, against="chance", chance=0.5, times=times, **options)
    return _fit(make, rng, X).pvalue.min()


def _prevalence(correction, n_windows, noise, rng):
    """Give half of the population a strong effect: the edge of the majority null."""
    scores = 0.5 + 0.05 * noise(12 * 20, 8)[:, 0].reshape(12, 20, 8)
    scores[rng.random(12) < 0.5, 0, :n_windows] += 1
    make = partial(pt.GroupDecodingTest, correction=correction, n_permutations=10_000)
    return _fit(make, rng, scores[:, 0], permuted_scores=scores[:, 1:]).pvalue.min()


@cache
def _spectra():
    info, freqs = mne.create_info(4, 100.0, "eeg"), np.arange(2.0, 46)
    return [mne.time_frequency.SpectrumArray(np.ones((4, 44)), info, freqs) for _ in range(24)]


def _band_power(design, noise, rng):
    for spectrum, decibels in zip(_spectra(), noise(24, 44)):
        spectrum.data[:] = 10 ** (np.clip(decibels, -50, 50) / 10)
    split = 12 if design == "paired" else 9
    make = partial(pt.BandPowerTest, design=design, n_permutations=700)
    result = _fit(make, rng, {"a": _spectra()[:split], "b": _spectra()[split:]})
    return min(result.band_pvalue.min(), result.pvalue.min())


def _others():
    for family, make in (
        ("Cluster depth", partial(pt.ClusterDepthTest, n_permutations=1000)),
        ("Max-t", partial(pt.MaxTTest, step_down=True)),
    ):
        yield Scenario(
            family, "null points beside an effect", partial(_beside_effect, make), cost=2
        )
    yield Scenario("Max-t", "yuen, 12 pairs, one condition noisier", _noisier_condition, ())
    for family, make in (("Cluster", CLUSTER), ("Max-t", pt.MaxTTest)):
        for design in ("independent", "3 independent", "regression", "within runs"):
            make = partial(make, equal_var=False)
            yield _scenario(family, f"equal_var=False, {design}", make, design, valid=SYMMETRIC)


def _formulas():
    for formula, grouped, effects in (
        ("g * a + age", False, ("g", "g:a", "age")),
        ("a * b", True, ("a", "a:b")),
        ("g * b + age", True, ("g", "b", "g:b")),
        ("a + rt", True, ("a", "rt")),
    ):
        for effect in effects:
            kind = "between" if not grouped else "mixed" if "age" in formula else "within"
            yield Scenario(
                "Formula",
                f"{effect} in {formula} ({kind})",
                partial(_formula, formula, effect, grouped),
                SYMMETRIC,
                KINDS[:3] if effect in ("age", "b") else KINDS[:1],
                cost=3,
                n=1000,
            )


def _decoders():
    for case in (
        *(
            "plain",
            "maximum",
            "repeated",
            "imbalanced",
            "3 classes",
            "regression",
            "generalisation",
            "split anew",
        ),
        *("svm", "RBF SVM, class weights", "svr", "logistic", "linear_svm", "plain LDA"),
        *("LDA, automatic shrinkage", "averaged exemplars", "epochs mode", "by frequency"),
        *("runs as folds", "runs mixed in folds"),
        *(
            "cross-condition",
            "cross-condition, effect in training set",
            "cross-condition, effect in test set",
        ),
    ):
        yield Scenario(
            "Decoding",
            case,
            partial(_decoding, case),
            kinds=KINDS if case == "maximum" else KINDS[:1],
            cost=6,
            n=1000
            if case in ("plain", "repeated", "imbalanced", "runs as folds", "cross-condition")
            else 500,
        )
    for correction in ("cluster", "max_t", "generalized_fwer", "holm", "fdr_bh", "yuen"):
        yield Scenario(
            "Group decoding",
            correction,
            partial(_group, correction),
            SYMMETRIC,
            KINDS[:3] if correction == "cluster" else KINDS[:1],
        )
    for name in (
        "ranks in a window",
        "training by testing time",
        "paired sets",
        "independent sets",
    ):
        yield Scenario("Group decoding", name, partial(_group_option, name))
    for correction, n_windows in (("prevalence", 1), ("majority", 8)):
        name = f"{correction}, half affected in {n_windows} of 8 windows"
        yield Scenario("Group decoding", name, partial(_prevalence, correction, n_windows), cost=2)


def _bands():
    for design in ("paired", "independent"):
        yield Scenario(
            "Band power",
            design,
            partial(_band_power, design),
            kinds=KINDS[:3] if design == "independent" else KINDS[:1],
            cost=4,
            n=1000,
        )


SCENARIOS = [
    *_designs(),
    *_options(),
    *_trials(),
    *_others(),
    *_formulas(),
    *_decoders(),
    *_bands(),
]
