"""Each case meets a message, and then does what the message says."""

import re
import warnings

import mne
import numpy as np
import pandas as pd
import pytest
from mne.time_frequency import AverageTFRArray

import mne_permtest as pt
from tests.samples import TIMES, chain, evokeds, make_epochs, make_info, nested, noise, paired_study

CASES = []
Y = np.arange(9) % 2


def case(function):
    """Register a generator that yields a failing call and its message, then the remedied calls."""
    CASES.append(function)
    return function


def call(X, y=None, groups=None, test=pt.MaxTTest, **options):
    return lambda: test(**{"n_permutations": 100, **options}).fit(X, y, groups)


def sources(data, tmin=0.0, step=0.01):
    return [mne.SourceEstimate(x, [np.arange(8)] * 2, tmin, step) for x in data]


def tfrs(data, times=TIMES, freqs=(4.0, 6.0)):
    return [AverageTFRArray(make_info(), np.stack([x] * len(freqs), 1), times, freqs) for x in data]


@case
def rates_of_averages():
    items = evokeds(noise(7)) + [e.resample(200) for e in evokeds(noise(2, seed=1))]
    yield call(items), r"X\[7\], X\[8\] has a sampling rate of 200 Hz.*resample\(\)"
    yield call([e.resample(100) for e in items])


@case
def rates_of_sources():
    items = sources(noise(7)) + sources(noise(1, (16, 50), 1), step=0.005)
    yield call(items), r"resample\(\)"
    yield call([stc.resample(100) for stc in items])


@case
def rates_of_power():
    epochs = [make_epochs(seed=i) for i in range(9)]
    options = {"method": "morlet", "freqs": [30.0], "n_cycles": 2, "average": True}
    yield (
        call([e.compute_tfr(decim=1 + i % 2, **options) for i, e in enumerate(epochs)]),
        "same decim",
    )
    yield call([e.compute_tfr(decim=2, **options) for e in epochs], Y)


@case
def common_part_of_offset_samples():
    items = evokeds(noise(7))
    items[3].crop(-0.02, 0.15).shift_time(0.00005)
    said = yield call(items), "tmin and tmax within the common part"
    low, high = map(float, re.search(r"part \((\S+) to (\S+)\)", said).groups())
    yield call(items, tmin=low, tmax=high)


@case
def different_stretches():
    for make in (evokeds, tfrs):
        whole = make(noise(7))
        X = {
            "a": [e.copy().crop(0.1, 0.14) for e in whole],
            "b": [e.crop(-0.05, -0.01) for e in whole],
        }
        yield call(X, design="paired"), r"shift_time\(0, relative=False\)"
        shifted = {k: [e.shift_time(0, relative=False) for e in own] for k, own in X.items()}
        yield call(shifted, design="paired")


@case
def different_stretches_of_sources():
    X = {"a": sources(noise(7), 1.0), "b": sources(noise(7, seed=1))}
    yield call(X, design="paired"), "stc.tmin = 0"
    for stc in X["a"]:
        stc.tmin = 0
    yield call(X, design="paired")


@case
def frequencies():
    items = tfrs(noise(7)) + tfrs(noise(1, seed=1), freqs=(4.0, 6.0, 8.0))
    yield call(items), r"fmin and fmax within the common part \(4 to 6\)"
    yield call(items, fmin=4, fmax=6)
    yield call(items[:7] + tfrs(noise(1, seed=1), freqs=(4.5, 6.5))), "the same freqs"


@case
def missing_numbers():
    data = noise(9)
    data[[2, 5], 3, 24] = np.nan
    for items in (evokeds(data), sources(data)):
        yield call(items), r"NaN at X\[2\].*NaN at X\[5\].*Drop those.*picks.*tmin and tmax"
        yield call(items[:2] + items[3:5] + items[6:])
        yield call(items, picks=[0, 1, 2])
        yield call(items, tmax=0.1)
    yield call(data), r"Drop those observations, or leave the channels out with picks\.$"
    yield call(data, picks=[0, 1, 2])


@case
def bad_channels():
    items = evokeds(noise(7))
    items[2].info["bads"] = ["Cz"]
    yield call(items), r"interpolate_bads\(\) first"
    yield call([e.interpolate_bads(origin=(0, 0, 0.04)) if e.info["bads"] else e for e in items])
    info = make_info()
    info["bads"] = ["Cz"]
    yield call(noise(7), info=info), "name them in picks"
    yield call(noise(7), info=info, picks=info["ch_names"])


@case
def channels_by_number():
    items = evokeds(noise(7))
    items[2].reorder_channels(items[2].ch_names[::-1])
    yield call(items, picks=[0, 1]), r"X\[2\] have other channels there.*Give their names"
    yield call(items, picks=["Fp1", "Fp2"])


@case
def complex_values():
    items = [e.apply_hilbert() for e in evokeds(noise(9))]
    yield call(items), r"X\[0\] holds complex.*envelope=True.*same holds for X\[1\].*X\[8\]"
    yield call([e.apply_hilbert(envelope=True) for e in evokeds(noise(9))], Y)
    stcs = sources(noise(9) * 1j)
    yield call(stcs), r"abs\(stc\)"
    yield call([abs(stc) for stc in stcs], Y)


@case
def transposed_arrays():
    data, cluster = noise(7).swapaxes(1, 2), pt.ClusterPermutationTest
    yield call(data, info=make_info()), r"np.moveaxis\(X, 2, 1\)"
    yield call(np.moveaxis(data, 2, 1), info=make_info())
    yield call(data, test=cluster, adjacency=chain(16)), r"np.moveaxis\(X, -1, 1\)"
    yield call(np.moveaxis(data, -1, 1), test=cluster, adjacency=chain(16))


@case
def positions():
    cluster, bare = (
        pt.ClusterPermutationTest,
        mne.create_info(make_info()["ch_names"], 100.0, "eeg"),
    )
    yield call(noise(7), test=cluster), "info=epochs.info.*times=epochs.times.*matrix.*'temporal'"
    yield call(noise(7), test=cluster, info=make_info(), times=TIMES)
    yield call(noise(7), test=cluster, adjacency=chain(16))
    yield call(noise(7), test=cluster, clustering="temporal")
    yield call(noise(7), test=cluster, adjacency="biosemi16"), "names from info="
    yield call(noise(7), test=cluster, adjacency="biosemi16", info=bare)
    power = [AverageTFRArray(bare.copy(), x[:, None], TIMES, [4.0]) for x in noise(7)]
    yield call(power, test=cluster), r"info.set_montage\('easycap-M1', match_case=False\)"
    for tfr in power:
        tfr.info.set_montage("easycap-M1", match_case=False)
    yield call(power, test=cluster)
    yield call(sources(noise(7)), test=cluster, adjacency=0.02), "adjacency=src.*'temporal'"
    yield call(sources(noise(7)), test=cluster, clustering="temporal")


@case
def ambiguous_lists():
    study = paired_study()
    yield call(study), "design='paired'.*design='independent'"
    yield call(study, design="paired")
    yield call(study, design="independent")
    yield call(list(study.values())), "Pass a dict.*conditions="
    yield call(study, formula="condition"), "groups="
    yield call(study, None, [*range(8)] * 2, formula="condition")
    study["b"].pop()
    yield call(study, design="paired"), "groups="
    yield call({**study, "a": study["a"][:7]}, None, [*range(7)] * 2, design="paired")


@case
def one_tag_over_a_flat_list():
    items = evokeds(noise(7), "a/x") + evokeds(noise(7, seed=1), "a/y")
    yield call(items, conditions=["a"]), "'a' covers a/x, a/y.*groups="
    yield call(items, None, [*range(7)] * 2, conditions=["a"])


@case
def labels_for_several_conditions():
    subjects, y = nested(), [0, 0, 0, 1, 1, 1, 1, 1]
    yield call(subjects, y), "were pooled. Name one in conditions="
    yield call(subjects, y, conditions=["a"])
    three = [[*own, e] for own, e in zip(subjects, evokeds(noise(8, seed=5), "c"))]
    yield call(three, y, conditions=["a", "b", "c"]), r"conditions=.*'condition \* group'"
    table = pd.DataFrame({"group": list("xxxyyyyy")})
    yield call(three, table, formula="condition * group", effect="condition:group")
    flat = [e for own in subjects for e in own]
    yield call(flat, [0, 1] + y[1:] * 2, conditions=["a", "b"]), "list per subject, or groups="
    yield call(flat, np.repeat(y, 2), np.arange(16) // 2, conditions=["a", "b"])


@case
def subjects_as_keys():
    X = {f"s{i}": own for i, own in enumerate(nested())}
    yield call(X, conditions=["a", "b"]), r"list\(X.values\(\)\)"
    yield call(list(X.values()), conditions=["a", "b"])
    X = {f"s{i}": make_epochs(seed=i) for i in range(7)}
    yield call(X, conditions=["a", "b"]), r"list\(X.values\(\)\)"
    yield call(list(X.values()), conditions=["a", "b"])


@case
def runs_of_one_subject():
    runs = [make_epochs(seed=i) for i in range(2)]
    yield call(runs, test=pt.RandDiffTest), r"as \[runs\]"
    yield call([runs], test=pt.RandDiffTest)
    yield call(runs, None, "run"), r"as \[runs\]"
    yield call([runs], None, "run")


@case
def continuous_labels():
    epochs = make_epochs()
    yield call(epochs, "rt"), "design='regression'"
    yield call(epochs, "rt", design="regression")
    yield call(epochs, "kind", design="regression"), "leaving design at 'auto'"
    yield call(epochs, "kind")
    yield call(epochs, "rt", test=pt.DecodingPermutationTest), "estimator='ridge'"
    yield call(epochs, "rt", test=pt.DecodingPermutationTest, estimator="ridge", step=0.1)


@case
def weights_that_the_data_lack():
    subjects = [sources(noise(2, seed=i)) for i in range(9)]
    X = {"a": subjects[:4], "b": subjects[4:]}
    yield call(X, pooling="nave"), "Set pooling='equal'"
    yield call(X, pooling="equal")


@case
def columns_of_a_formula():
    table = pd.DataFrame(
        {"reaction time": np.arange(9.0), "age": [str(20 + i // 2) for i in range(0, 18, 2)]}
    )
    yield call(noise(9), table, formula="1 + reaction time"), "backticks"
    yield call(noise(9), table, formula="1 + `reaction time`")
    yield call(noise(9), table, formula="age"), "pd.to_numeric"
    yield call(noise(9), table.assign(age=pd.to_numeric(table.age)), formula="age")


@pytest.mark.parametrize("steps", CASES)
def test_the_remedy_that_a_message_names_works(steps):
    steps, said, n_steps = steps(), None, 0
    with warnings.catch_warnings():
        warnings.simplefilter("error", pt.PermTestWarning)
        while True:
            try:
                step = steps.send(said)
            except StopIteration:
                break
            n_steps += 1
            if not isinstance(step, tuple):
                assert step().result_.warnings == []
                continue
            with pytest.raises((ValueError, TypeError, pt.PermTestWarning), match=step[1]) as error:
                step[0]()
            said = str(error.value)
    assert n_steps >= 2


def test_one_error_names_many_offenders_within_a_readable_length():
    data = noise(300, (2, 5))
    data[::2, 0, 0] = np.nan
    with pytest.raises(ValueError, match="observation 0.*observation 10.*144 more") as error:
        pt.MaxTTest().fit(data)
    assert len(str(error.value)) < 500
