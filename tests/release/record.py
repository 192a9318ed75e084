"""What a release promises: its public names, and seeded results.

``python -m tests.release.record`` writes the file of the installed version, once, at its release.
"""

import contextlib
import dataclasses
import gzip
import inspect
import io
import json
import re
import tempfile
import warnings
from pathlib import Path

import mne
import numpy as np
import pandas as pd

import mne_permtest as pt
from mne_permtest.cli import main
from tests.samples import TIMES, chain, evokeds, make_epochs, make_info, nested, noise, paired_study

FOLDER = Path(__file__).parent
COMMANDS = (
    "cluster max-t tfce depth pointwise true-discovery power decode group-decode band-power "
    "rand-diff peak-to-peak report eegranddiff demo null-study"
)
PEAKS = {"window": 0.04, "tmin": 0.0, "tmax": 0.12}


def _parameters(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def _members(cls):
    """Return the class's own public names: a method's parameters, or None for an attribute."""
    members = dict.fromkeys(f.name for f in dataclasses.fields(cls))
    for base in reversed(cls.__mro__):
        if base.__module__.startswith("mne_permtest"):
            for name in vars(base):
                member = getattr(cls, name, None)
                is_method = inspect.isfunction(member) and member.__module__.startswith("mne_")
                members[name] = _parameters(member) if is_method else None
    if hasattr(cls, "fit"):
        members["__init__"] = _parameters(cls)
    return {
        name: member
        for name, member in members.items()
        if not name.startswith("_") or (name == "__init__" and hasattr(cls, "fit"))
    }


def _flags(command):
    with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
        main([command, "--help"])
    return sorted(
        set(re.findall(r"(?<=[\[ ])--[a-z-]+(?=[\] ])", text.getvalue().split("\n\n")[0]))
    )


def interface():
    names = {}
    for prefix, module in (("", pt), ("simulation.", pt.simulation)):
        for name in module.__all__:
            value = getattr(module, name)
            if dataclasses.is_dataclass(value):
                names |= {f"{name}.{key}": member for key, member in _members(value).items()}
            else:
                names[prefix + name] = _parameters(value) if inspect.isfunction(value) else None
    for command in COMMANDS.split():
        names |= {f"mne-permtest {command} {flag}": None for flag in _flags(command)}
    return names


def _table():
    table = pd.DataFrame(np.ndindex(12, 2, 2), columns=["subject", "a", "b"]).astype(str)
    age = np.random.default_rng(0).uniform(20, 60, 12)
    return table.assign(age=np.repeat(age, 4), g=np.repeat(list("xyx") * 4, 4))


def _raw(seed, gain=1.0, n_times=900):
    return mne.io.RawArray(gain * noise(1, (16, n_times), seed)[0], make_info())


def _decoded():
    test = pt.DecodingPermutationTest(n_permutations=20, step=0.04, random_state=0)
    return [test.fit(make_epochs(seed=i, effect=1)).result_ for i in range(9)]


def _tfrs():
    data = noise(10, (16, 3, 25), effect=1)
    return [mne.time_frequency.AverageTFRArray(make_info(), x, TIMES, [4, 6, 9]) for x in data]


def _sources():
    vertices = [np.arange(2), np.arange(3)]
    return [mne.SourceEstimate(x, vertices, 0, 0.01) for x in noise(10, (5, 9), effect=2)]


def _fits():
    """Yield a name, an estimator and the arguments of its fit."""
    epochs, three, mixed = make_epochs(), make_epochs(names=("a", "b", "c")), np.arange(15) % 3 == 0
    subjects = [make_epochs(4, seed=i, effect=1) for i in range(10)]
    cluster, max_t, decoding = pt.ClusterPermutationTest, pt.MaxTTest, pt.DecodingPermutationTest
    yield "cluster, paired lists", cluster(design="paired", tmin=0), [paired_study(12)]
    yield "cluster, nested", cluster(conditions=["b", "a"], min_neighbors=1), [nested(12)]
    yield "cluster, trials", cluster(separate_tails=True), [epochs]
    yield "cluster, within runs", cluster(tail=1), [epochs, "kind", "run"]
    yield (
        "cluster, whole groups",
        cluster(),
        [noise(36, (9,)), np.arange(36) // 3 % 2, np.arange(36) // 3],
    )
    yield "cluster, groups", cluster(statistic="welch"), [evokeds(noise(15)), mixed]
    yield "cluster, list of epochs", cluster(), [subjects]
    yield "cluster, time-frequency", cluster(fmin=5), [_tfrs()]
    yield "cluster, sources", cluster(adjacency=chain(5)), [_sources()]
    yield "max-t, three", max_t(step_down=True), [three]
    yield "max-t, regression", max_t(design="regression"), [epochs, "rt"]
    yield "max-t, rank", max_t(statistic="rank", n_false_positives=2), [nested(12)]
    yield "max-t, groups of epochs", max_t(conditions=["a"]), [subjects, np.arange(10) % 2]
    yield (
        "max-t, sites",
        max_t(design="independent"),
        [evokeds(noise(15)), mixed, np.arange(15) // 5],
    )
    yield "max-t, slopes", max_t(formula="kind + rt", effect="rt"), [subjects]
    yield "max-t, covariate", max_t(formula="kind + C(run) + rt", effect="kind"), [epochs]
    for effect in ("a:b", "g", "age"):
        test = max_t(formula="a * b * g + age", effect=effect)
        yield f"max-t, formula {effect}", test, [noise(48, (9,)), _table(), "subject"]
    windows = {"time": {"early": (0, 0.04), "late": (0.05, 0.1)}}
    yield "max-t, windows", max_t(average=windows), [nested(12)]
    yield "max-t, unequal", max_t(equal_var=False), [evokeds(noise(15)), mixed]
    yield "cluster, contrast", cluster(contrast={"a": 2, "b": -1, "c": -1}), [three]
    yield "cluster, baseline", cluster(against=(None, 0), step_down=True), [subjects]
    yield "true discoveries", pt.TrueDiscoveryTest(), [nested(12)]
    yield "pointwise, yuen", pt.PointwiseTest(statistic="yuen"), [epochs]
    yield "pointwise, parametric", pt.PointwiseTest(method="parametric"), [nested(12)]
    yield "tfce, exact", pt.TFCETest(), [nested(12)]
    yield "tfce, stepped", pt.TFCETest(step=0.2, tail=-1), [epochs]
    yield "depth, trials", pt.ClusterDepthTest(), [epochs]
    yield "depth, nested", pt.ClusterDepthTest(tail=1), [nested(12)]
    for name in (None, "run_length", "min_p_channel", "min_p_global"):
        test = pt.RandDiffTest(correction=name, half_window=0.01, baseline=(None, 0), tmin=0.05)
        yield f"rand-diff, {name}", test.set_params(reference={"Pz": "Cz"}), [epochs]
    for method in ("permutation", "bootstrap"):
        yield f"peak-to-peak, {method}", pt.PeakToPeakTest(method=method, **PEAKS), [epochs]
    yield "null study, noise", pt.PeakToPeakNullStudy(n_tests=4, n_trials=8), []
    yield (
        "null study, trials",
        pt.PeakToPeakNullStudy(n_tests=4, n_trials=6, **PEAKS),
        [epochs["a"]],
    )
    raws = {"a": [_raw(i, 1.1) for i in range(10)], "b": [_raw(i) for i in range(10, 20)]}
    for design in ("paired", "independent"):
        yield f"band power, {design}", pt.BandPowerTest(design=design), [raws]
    segments = {"a": _raw(0, 1.2, 2400), "b": _raw(1, 1, 2000)}
    yield "band power, segments", pt.BandPowerTest(statistic="t"), [segments]
    yield "band power, bins", pt.BandPowerTest(unit="frequency"), [segments]
    yield "decoding, lda", decoding(step=0.03), [epochs]
    yield "decoding, three", decoding(step=0.05, generalize=True, cv=3), [three]
    yield "decoding, ridge", decoding("ridge", step=0.05, correction="max"), [epochs, "rt"]
    yield "decoding, temporal", decoding(mode="temporal", window=0.05, step=0.05), [epochs]
    uneven = np.arange(48) % 8 < 3
    test = decoding(step=0.05, balance=True, average_runs=True)
    yield "decoding, run averages", test, [make_epochs(24), uneven, np.arange(48) // 8]
    yield "decoding, balanced", decoding(step=0.05, balance=True), [make_epochs(24), uneven]
    yield "decoding, across", decoding(step=0.05), [epochs, None, None, make_epochs(seed=3)]
    yield "decoding, svm", decoding("svm", step=0.12, cv=2), [epochs]
    for name in ("cluster", "holm", "prevalence", "majority"):
        yield f"group decoding, {name}", pt.GroupDecodingTest(correction=name), [_decoded()]


def _commands():
    """Write files into the working folder, and yield command lines."""
    rows = [f"sub-{i:02},{'xy'[i % 3 > 0]},{20 + i * i}" for i in range(12)]
    Path("p.csv").write_text("\n".join(["participant_id,group,age", *rows]))
    for i, pair in enumerate(nested(12)):
        mne.write_evokeds(f"sub-{i:02}-ave.fif", pair)
        make_epochs(6, seed=i).save(f"sub-{i:02}-epo.fif")
        for name, gain in (("rest", 1.1), ("task", 1)):
            _raw(int(100 * gain) + i, gain).save(f"sub-{i:02}_{name}_raw.fif")
    yield "cluster *-ave.fif --conditions a b"
    yield "max-t *-ave.fif --conditions a b --participants p.csv --groups y x"
    yield "tfce *-ave.fif --conditions a --participants p.csv --column age --design regression"
    yield "max-t *-epo.fif --conditions b a"
    yield "cluster sub-00-epo.fif"
    yield "decode *-epo.fif --step 0.05 --cv 3"
    yield "band-power *_raw.fif --conditions task rest"
    yield "band-power sub-00*_raw.fif --conditions task rest"


def _numbers(result):
    names = "statistic pvalue null_distribution band_pvalue permutation_pvalues bootstrap_pvalues"
    numbers = {name: np.ravel(getattr(result, name, [])) for name in names.split()}
    return {
        "conditions": result.conditions,
        "columns": list(result.to_dataframe()),
        **{name: [float(f"{x:.10g}") for x in values] for name, values in numbers.items()},
    }


def results(fits=True):
    """Yield the name and the numbers of each fit, or of each command."""
    with warnings.catch_warnings(), mne.use_log_level("error"):
        warnings.simplefilter("ignore", pt.PermTestWarning)
        if fits:
            for name, test, arguments in _fits():
                test.set_params(n_permutations=150, random_state=7)
                yield name, _numbers(test.fit(*arguments).result_)
            return
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            for line in _commands():
                assert main(f"{line} --n-permutations 150 --seed 7 --overwrite".split()) == 0
                yield line, _numbers(pt.read_result("results/result.h5"))


if __name__ == "__main__":
    record = {"interface": interface(), "fits": dict(results()), "commands": dict(results(False))}
    with (FOLDER / f"{pt.__version__}.json.gz").open("xb") as file:
        file.write(gzip.compress(json.dumps(record).encode(), mtime=0))
