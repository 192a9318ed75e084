"""Every form of the same study gives the same result; every fault is named."""

import mne
import numpy as np
import pandas as pd
import pytest
from mne.time_frequency import AverageTFRArray, EpochsSpectrumArray, EpochsTFRArray, SpectrumArray
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from mne_permtest import ClusterPermutationTest, MaxTTest
from tests.samples import (
    TIMES,
    assert_same,
    evokeds,
    make_epochs,
    make_info,
    noise,
    paired_study,
    warns,
)


def run(X, y=None, groups=None, **options):
    test = ClusterPermutationTest(n_permutations=300, random_state=0, **options)
    return test.fit(X, y, groups).result_


def clean(**options):
    return run(paired_study(), design="paired", **options)


def as_epochs(*items):
    """Two identical trials of each Evoked."""
    data = np.repeat([e.data for e in items], 2, axis=0)
    events = np.c_[np.arange(len(data)), np.zeros(len(data), int), np.arange(len(data)) // 2 + 1]
    return mne.EpochsArray(
        data, make_info(), events, TIMES[0], {e.comment: i + 1 for i, e in enumerate(items)}
    )


def test_all_forms_of_a_paired_study_agree():
    a, b = paired_study().values()
    arrays = {"a": np.array([e.data for e in a]), "b": np.array([e.data for e in b])}
    subjects = [f"s{i}" for i in range(8)]
    forms = [
        run(a + b, ["a"] * 8 + ["b"] * 8, design="paired"),
        run(b + a, conditions=["a", "b"], design="paired"),
        run(a + b[::-1], groups=subjects + subjects[::-1], conditions=["a", "b"]),
        run(a + b + b, groups=subjects * 3, conditions=["a", "b"], design="paired"),
        run([list(pair) for pair in zip(a, b)]),
        run([as_epochs(*pair) for pair in zip(a, b)]),
        run({"a": list(map(as_epochs, a)), "b": list(map(as_epochs, b))}, design="paired"),
        run({"a": dict(zip(subjects, a)), "b": dict(zip(subjects[::-1], b[::-1]))}),
        run(arrays, design="paired", info=make_info(), times=TIMES),
        run(evokeds(arrays["a"] - arrays["b"])),
    ]
    for result in forms:
        assert_same(result, clean())
    assert_allclose(forms[0].statistic, stats.ttest_rel(*arrays.values())[0])


@pytest.mark.parametrize(
    "labels",
    [["a", "b"], [3, 10], [False, True], [0.0, 1.0], pd.CategoricalDtype(["z", "y"], ordered=True)],
)
def test_labels_of_any_type_agree_with_event_names(labels):
    epochs = make_epochs()
    y = (
        pd.Series(["z", "y"] * 12, dtype=labels)
        if not isinstance(labels, list)
        else np.tile(labels, 12)
    )
    epochs.metadata = epochs.metadata.assign(label=y)
    for result in (
        run(epochs, y),
        run(epochs, "label"),
        run(epochs.get_data(), y, info=epochs.info),
    ):
        assert_same(result, run(epochs))


def test_conditions_select_by_tag_or_query_and_set_the_order():
    epochs = make_epochs(names=("x/left", "x/right", "y/left"))
    data = epochs.get_data()
    result = run(epochs, conditions=["y", "x"])
    assert result.conditions == ["y", "x"]
    assert_allclose(result.statistic, stats.ttest_ind(data[2::3], epochs["x"].get_data())[0])
    slow = epochs.metadata.rt.to_numpy() > 0.6
    result = run(epochs, conditions=["rt > 0.6", "rt <= 0.6"])
    assert_allclose(result.statistic, stats.ttest_ind(data[slow], data[~slow])[0])
    assert_allclose(run(epochs).statistic, stats.f_oneway(data[::3], data[1::3], data[2::3])[0])
    assert_allclose(run(epochs, design="one_sample").statistic, stats.ttest_1samp(data, 0)[0])


def test_inputs_are_not_modified():
    epochs = make_epochs()
    before = epochs.copy()
    run(epochs, "kind", "run", tmin=0, picks=slice(2, None))
    assert_array_equal(epochs.get_data(), before.get_data())
    assert epochs.ch_names == before.ch_names


def test_channel_order_and_letter_case_do_not_matter():
    study = paired_study()
    study["a"][3].reorder_channels(study["a"][3].ch_names[::-1])
    study["b"][1].rename_channels(str.upper)
    assert_same(run(study, design="paired"), clean())


@pytest.mark.parametrize("subject", [0, 5])
def test_a_channel_bad_or_absent_in_one_subject_is_left_out(subject):
    kept = [name for name in make_info()["ch_names"] if name != "Cz"]
    study = paired_study()
    study["a"][subject].info["bads"] = ["Cz"]
    study["a"][subject].data[7] = np.nan
    with warns(rf"Cz \(bad in X\['a'\]\[{subject}\]"):
        assert_same(run(study, design="paired"), clean(picks=kept))
    study["a"][subject].drop_channels("Cz")
    with warns(rf"Cz \(absent from X\['a'\]\[{subject}\]"):
        assert_same(run(study, design="paired"), clean(picks=kept))


def test_a_subject_without_one_condition_is_left_out():
    a, b = paired_study().values()
    with warns(r"X\[8\] \(no b\)"):
        assert_same(run([as_epochs(*pair) for pair in zip(a, b)] + [as_epochs(a[0])]), clean())
    with warns(r"99 \(no a\)"):
        assert_same(run({"a": a, "b": [b[0], *b]}, groups=[*range(8), 99, *range(8)]), clean())


def test_eog_and_stimulus_channels_are_left_out():
    study = paired_study()
    extra = mne.EvokedArray(
        np.ones((2, 25)), mne.create_info(["V", "STI"], 100.0, ["eog", "stim"]), TIMES[0]
    )
    for evoked in study["a"] + study["b"]:
        evoked.add_channels([extra.copy()], force_update_info=True)
    with warns(r"V \(eog\), STI \(stim\)"):
        assert_same(run(study, design="paired"), clean())


def test_lazy_epochs_are_rejected_on_a_copy_and_labels_follow():
    signal = noise(1, (16, 1000))[0]
    signal[0, 145] = 1.0
    events = make_epochs().events
    options = {"tmin": -0.05, "tmax": 0.19, "baseline": None, "reject": {"eeg": 1e-3}}
    lazy = mne.Epochs(mne.io.RawArray(signal, make_info()), events, **options)
    with warns("left out 1 of 24 trials"):
        result = run(lazy, events[:, 2])
    assert not lazy.preload
    assert len(lazy.events) == 24
    assert_same(result, run(lazy.load_data()))


def test_float32_is_computed_in_double_precision():
    data = (noise(9) + 1e-3).astype(np.float32)
    y = np.arange(9) % 2
    assert_same(run(data, y, info=make_info()), run(data.astype(float), y, info=make_info()))


def test_unequal_epochs_work_in_their_common_part():
    study = paired_study()
    study["b"][2].crop(-0.02, 0.15)
    assert_same(run(study, design="paired", tmin=0, tmax=0.15), clean(tmin=0, tmax=0.15))
    with pytest.raises(ValueError, match=r"X\['b'\]\[2\].*common part \(-0.02 to 0.15\)"):
        run(study, design="paired")


def test_trials_without_a_label_are_left_out():
    epochs = make_epochs()
    epochs.metadata = epochs.metadata.assign(kind=epochs.metadata.kind.where(np.arange(24) != 4))
    with warns("1 of 24 observations whose 'kind' is missing: numbers 4"):
        assert_same(run(epochs, "kind"), run(epochs.copy().drop([4])))


def test_comments_that_look_like_conditions_draw_a_warning():
    a, b = paired_study().values()
    with warns(r"several conditions \(a, b\)"):
        run(a + b)


def test_spectral_objects_equal_their_arrays():
    data, info, freqs = noise(8, (16, 4, 25), effect=1) + 1e-6, make_info(), np.arange(4.0, 12, 2)
    expected = run(data[:, :, 1:3, 5:], info=info)
    for X in (
        [AverageTFRArray(info, x, TIMES, freqs) for x in data],
        EpochsTFRArray(info, data, TIMES, freqs),
    ):
        result = run(X, fmin=6, fmax=8, tmin=0)
        assert_same(result, expected)
        assert_array_equal(result.to_mne().freqs, [6, 8])
    power = data[..., 0] ** 2
    y = np.arange(8) % 2
    for X in (
        [SpectrumArray(x, info, freqs) for x in power],
        EpochsSpectrumArray(power, info, freqs),
    ):
        result = run(X, y, design="independent")
        assert_same(result, run(power, y, info=info))
        assert result.times is None
        assert_array_equal(result.to_mne().get_data(), result.statistic)


def test_regression_takes_values_or_a_column():
    epochs = make_epochs()
    expected = stats.pearsonr(epochs.get_data()[:, 3, 4], epochs.metadata.rt)[0]
    t = run(epochs, "rt", design="regression").statistic[3, 4]
    assert t / np.sqrt(22 + t**2) == pytest.approx(expected)


def _faults():
    a, b = paired_study().values()
    epochs, info = make_epochs(names=("x/left", "y/left")), make_info()
    broken, infinite = epochs.copy(), noise(5)
    broken.get_data(copy=False)[6, 7, 10] = np.nan
    infinite[2, 3, 4] = np.inf
    spectral = {"method": "multitaper", "freqs": [30.0, 40.0], "n_cycles": 3, "output": "complex"}
    segments = epochs.compute_psd("welch", n_fft=8, average=None)
    return [
        ([*a, a[0].copy().resample(50)], {}, r"X\[8\] has a sampling rate of 50 Hz.*resample"),
        (broken, {}, "NaN at X, trial 6, channel Cz, time 0.05 s"),
        (infinite, {}, "infinity at X, observation 2, channel 3, time 4"),
        (noise(5) * 1j, {}, "Complex"),
        (epochs.compute_tfr(**spectral), {}, "complex values.*power"),
        (segments, {}, "extra axis for tapers or segments"),
        (epochs, {"conditions": ["x", "why"]}, "'why'.*exist: 'x/left', 'y/left'"),
        (epochs, {"conditions": ["x", "left"]}, "Observation 0.*both 'x' and 'left'"),
        (epochs, {"conditions": ["x", "x"]}, "once"),
        (epochs, {"tmin": 50, "tmax": 150}, "seconds, not milliseconds"),
        (epochs, {"tmax": 0.9}, "outside X, which runs from -0.05 to 0.19 s"),
        (epochs, {"tmin": 0.1, "tmax": 0}, "empty"),
        (epochs, {"fmin": 4}, "has no freqs"),
        (epochs, {"picks": ["Cx"]}, "'Cx', which is neither"),
        (epochs, {"y": "colour"}, "only the columns kind, run, rt"),
        (epochs, {"y": [0, 1]}, "y has 2 values, but X has 24"),
        (epochs, {"y": "rt"}, "design='regression'"),
        (epochs, {"y": "kind", "design": "regression"}, "needs finite numbers"),
        (a[0], {}, "Too few observations"),
        ({"a": a, "b": b}, {}, "ambiguous. Set design='paired'"),
        ({"a": a, "b": b[1:]}, {"design": "paired"}, "a: 8, b: 7.*groups"),
        ({"a": a, "b": b}, {"design": "one_sample"}, "there are 2"),
        ({"a": a, "b": epochs}, {}, "different kinds"),
        ([a, b], {}, "list of lists"),
        ([noise(5), noise(5)], {}, "as a dict"),
        (a, {"design": "paired"}, "two or more conditions"),
        (noise(5).swapaxes(1, 2), {"info": info}, "info has 16 channels"),
        (noise(5), {"tmin": 0}, "set times="),
        ({"a": noise(5), "b": noise(4, (15, 25))}, {}, "differ in their channels"),
        (mne.io.RawArray(noise(1)[0], info), {}, "Raw.*mne.Epochs"),
        (["sub-01-ave.fif"], {}, "read_study"),
        ([], {}, "empty"),
    ]


@pytest.mark.parametrize(("X", "options", "message"), _faults())
def test_a_fault_in_the_data_is_named(X, options, message):
    options = dict(options)
    y = options.pop("y", None)
    with pytest.raises((ValueError, TypeError), match=message):
        MaxTTest(**options).fit(X, y)


def test_groups_that_do_not_line_up_with_the_data_are_refused():
    with pytest.raises(ValueError, match="groups varies within an item"):
        run([make_epochs()] * 3, groups="run")
    with pytest.raises(ValueError, match=r"groups\['a'\] has 7 values"):
        run(paired_study(), groups={"a": range(7), "b": range(9)})
    with pytest.raises(ValueError, match=r"y\[0\] has 23 values"):
        run([make_epochs()] * 2, [np.arange(23) % 2, np.arange(25) % 2])
    for groups in ({"a": range(8), "b": range(8)}, [range(8), range(8)]):
        assert_same(run(paired_study(), groups=groups), clean())


def test_a_subjects_repeats_are_averaged_where_x_says_whose_they_are():
    a, b = paired_study().values()
    assert_same(run([[x, y, y] for x, y in zip(a, b)], conditions=["a", "b"]), clean())
    with pytest.raises(ValueError, match="pass them as y"):
        run([list(pair) for pair in zip(a, b)], groups=np.arange(8) % 2)
    with pytest.raises(ValueError, match="pass them as y"):
        run(a, groups=np.arange(8) % 2)


def test_groups_of_subjects_are_compared_in_one_condition():
    subjects, y = [make_epochs(seed=i) for i in range(9)], np.arange(9) % 2
    assert_same(run(subjects, y, conditions=["a"]), run([s["a"].average() for s in subjects], y))


def test_spaces_at_the_ends_of_labels_do_not_count_but_letter_case_draws_a_warning():
    assert_same(run(make_epochs(), ["a", "b", "a ", " b"] * 6), run(make_epochs()))
    with warns("'A', 'a'"):
        run(make_epochs(), ["a", "b", "A", "b"] * 6)
