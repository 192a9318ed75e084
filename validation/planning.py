"""Whether bounds on true discoveries hold, and whether predicted power comes true."""

import warnings
from functools import cache, partial

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import ndimage, stats

import mne_permtest as pt

from .noise import draw, missing_sets, tones
from .rates import FOLDER

N_BOUNDS = 2000
N_PILOT, N_PLANNED, N_TRUTH = 12, 20, 1000
# Max-t's predictions vary most, and cost least.
N_PILOTS = {"Cluster": 60, "Max-t": 240, "TFCE": 60}
SHAPE = (16, 40)
TESTS = {"Cluster": pt.ClusterPermutationTest, "Max-t": pt.MaxTTest, "TFCE": pt.TFCETest}
# The peak of each population's effect, in standard deviations of the noise, for middling power.
POPULATIONS = {"Separable": 0.75, "Not separable": 0.8, "Varying effect": 0.95, "Real halves": 1.5}


def _chain(n):
    return np.eye(n, k=1) + np.eye(n, k=-1)


def _quietly(estimator, *data):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pt.PermTestWarning)
        return estimator.set_params(verbose=False).fit(*data).result_


def exceeds_truth(design, kind, settings, number):
    """Say whether any region at all has a bound above its true count.

    That is so exactly if the points without an effect, as one region, have a bound above 0.
    """
    rng, true = np.random.default_rng(number), np.zeros((4, 40), bool)
    true[:3, 10:25] = True
    X, y = draw(kind, rng, 16, 40), None
    if design == "one_sample":
        X = X + true
    elif "formula" in settings:
        score, age = rng.standard_normal((2, 16))
        y = pd.DataFrame({"score": score + age, "age": age})
        X = X + 1.5 * (score + age)[:, None, None] * true + age[:, None, None]
    else:
        y = np.arange(16) % 2 if design == "independent" else rng.standard_normal(16)
        spread = 1 + 2 * y[:, None, None] if "equal_var" in settings else 1
        X = X * spread + 1.5 * y[:, None, None] * true
    test = pt.TrueDiscoveryTest(design=design, adjacency=_chain(4), **settings)
    result = _quietly(test.set_params(n_permutations=400, random_state=number), X, y)
    return result.true_discoveries(~true) > 0


def run_bounds():
    """Write how often any bound is too high."""
    cases = [
        ("one_sample", "gaussian", {"delta": 0}),
        ("one_sample", "gaussian", {"delta": 9}),
        ("one_sample", "heavy-tailed", {"delta": 9}),
        ("one_sample", "heavy-tailed", {"delta": 0, "statistic": "yuen"}),
        ("one_sample", "heavy-tailed", {"delta": 0, "statistic": "rank"}),
        ("independent", "skewed", {"delta": 9}),
        ("independent", "skewed", {"delta": 0, "statistic": "welch"}),
        ("independent", "gaussian", {"delta": 0, "equal_var": False}),
        ("regression", "gaussian", {"delta": 9}),
        ("auto", "gaussian", {"delta": 0, "formula": "score + age", "effect": "score"}),
    ]
    rates = [
        np.mean(Parallel(-1)(delayed(exceeds_truth)(*case, i) for i in range(N_BOUNDS)))
        for case in cases
    ]
    table = pd.DataFrame(cases, columns=["Design", "Noise", "Settings"])
    table["Settings"] = [", ".join(f"{k}={v!r}" for k, v in own.items()) for *_, own in cases]
    table["Any bound too high"] = [f"{rate:.1%}" for rate in rates]
    table.to_csv(FOLDER / "bounds.csv", index=False)
    print(table.to_string(index=False))
    return max(rates) <= stats.binom.ppf(0.999, N_BOUNDS, 0.05) / N_BOUNDS


def _smooth(rng, n, widths):
    noise = ndimage.gaussian_filter(rng.standard_normal((n, *SHAPE)), (0, *widths), mode="wrap")
    impulse = np.zeros(SHAPE)
    impulse[0, 0] = 1
    return noise / np.linalg.norm(ndimage.gaussian_filter(impulse, widths, mode="wrap"))


@cache
def _shape(n_channels):
    channel, time = np.ogrid[:n_channels, : SHAPE[1]]
    bump = np.exp(-(((channel - n_channels // 2) / 3.0) ** 2) - ((time - 22) / 6.0) ** 2)
    return np.where(bump >= 0.1, bump, 0)


def _noise(population, rng, n):
    if population == "Separable":
        return _smooth(rng, n, (1, 2))
    if population == "Not separable":  # broad and slow at one end of the scalp, and late
        share = np.outer(np.linspace(0.1, 0.9, SHAPE[0]), np.linspace(0.4, 1, SHAPE[1]))
        fast = _smooth(rng, n, (0.5, 0.7))
        return np.sqrt(share) * _smooth(rng, n, (3, 6)) + np.sqrt(1 - share) * fast
    return _smooth(rng, n, (1, 2)) + 0.7 * rng.standard_normal((n, 1, 1)) * _shape(SHAPE[0])


def _halves(number):
    """Return a pilot and the other people, each less their own mean, in one unit."""
    people = np.random.default_rng(number).permutation(tones()[:, :, ::2][:, :, : SHAPE[1]])
    people = people / people.std(axis=0).mean()
    pilot, rest = people[:N_PILOT], people[N_PILOT:]
    return pilot, (rest - rest.mean(axis=0)) * np.sqrt(len(rest) / (len(rest) - 1))


def _test(method, n_channels):
    return TESTS[method](adjacency=_chain(n_channels), n_permutations=300)


def finds_effect(population, method, number):
    """Run one ordinary test on new people from the population."""
    rng = np.random.default_rng([1, number])
    if population == "Real halves":
        X = _halves(number % N_PILOTS[method])[1]
        X = rng.permutation(X)[:N_PLANNED] * rng.choice([-1, 1], (N_PLANNED, 1, 1))
    else:
        X = _noise(population, rng, N_PLANNED)
    effect = POPULATIONS[population] * _shape(X.shape[1])
    result = _quietly(_test(method, X.shape[1]).set_params(random_state=number), X + effect)
    return (result.significant & (effect * result.statistic > 0)).any()


def predicted(population, method, number, size=None, n_studies=100):
    """Return one pilot's prediction, and its interval."""
    if population == "Real halves":
        X = _halves(number)[0]
    else:
        X = _noise(population, np.random.default_rng([2, number]), N_PILOT)
    effect = (POPULATIONS[population] if size is None else size) * _shape(X.shape[1])
    plan = pt.PowerAnalysis(_test(method, X.shape[1]), effect=effect, sample_sizes=[N_PLANNED])
    result = _quietly(plan.set_params(n_studies=n_studies, random_state=number), X)
    return result.power[0], *result.confidence_interval[:, 0]


def _each(function, n):
    return np.array(Parallel(-1)(delayed(function)(i) for i in range(n)))


def run_power():
    """Write the true power beside the pilots' predictions."""
    rows, passed = [], True
    for population in [p for p in POPULATIONS if p != "Real halves" or not missing_sets()]:
        for method in TESTS:
            truth = _each(partial(finds_effect, population, method), N_TRUTH).mean()
            power, low, high = _each(partial(predicted, population, method), N_PILOTS[method]).T
            none = _each(partial(predicted, population, method, size=0), 20)[:, 0].mean()
            covered = np.mean((low <= truth) & (truth <= high))
            shares = truth, power.mean(), power.std(), covered
            rows.append((population, method, *(f"{x:.0%}" for x in shares), f"{none:.1%}"))
            print(*rows[-1], sep=" | ", flush=True)
            passed &= abs(power.mean() - truth) <= 0.07 and covered >= 0.85 and none <= 0.066
    columns = ["True power", "Mean prediction", "Its SD", "Interval covers", "Without an effect"]
    table = pd.DataFrame(rows, columns=["Population", "Test", *columns])
    table.to_csv(FOLDER / "planning.csv", index=False)
    return passed
