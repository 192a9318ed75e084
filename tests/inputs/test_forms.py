"""One study has one result, in whatever form it is given and whatever lies beside it."""

import contextlib
import tempfile
from dataclasses import dataclass
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from mne_permtest import MaxTTest, read_result
from mne_permtest.cli import main, outputs

pytestmark = pytest.mark.filterwarnings("ignore:No p-value can reach|The averages' trial counts")

INFO = mne.create_info(["Fz", "Cz", "Pz"], 100.0, "eeg")
CELLS = ["a/x", "a/y", "b/x", "b/y"]


@dataclass
class Drawn:
    """``question`` is "paired", "groups" or "score"; few subjects, so that all tests are exact."""

    epochs: list
    question: str
    conditions: list
    pooling: str
    y: list

    @property
    def averages(self):
        return [[own[cell].average() for cell in CELLS] for own in self.epochs]

    @property
    def design(self):
        return {"paired": "paired", "groups": "independent", "score": "regression"}[self.question]

    def fit(self, X, y=None, groups=None, **options):
        options = {"conditions": self.conditions, "design": self.design, **options}
        test = MaxTTest(pooling=self.pooling, n_permutations=720, random_state=0, **options)
        return test.fit(X, None if self.question == "paired" else y, groups).result_

    def by_hand(self):
        def mean(own, tag):
            if self.pooling == "nave":
                return own[tag].get_data().mean(axis=0)
            return np.mean([own[f"{tag}/{k}"].get_data().mean(axis=0) for k in "xy"], axis=0)

        first, *second = (np.array([mean(e, tag) for e in self.epochs]) for tag in self.conditions)
        data, y = first - sum(second), np.array(self.y)
        if self.question == "paired":
            return stats.ttest_1samp(data, 0)[0]
        if self.question == "groups":
            return stats.ttest_ind(data[y == "old"], data[y == "young"])[0]
        r = np.apply_along_axis(lambda x: stats.pearsonr(x, y)[0], 0, data)
        return r * np.sqrt((len(y) - 2) / (1 - r**2))


@st.composite
def studies(draw):
    rng = np.random.default_rng(draw(st.integers(0, 2**16)))
    n, question = draw(st.integers(5, 6)), draw(st.sampled_from(["paired", "groups", "score"]))
    tags = draw(st.permutations("ab"))[: 2 if question == "paired" else draw(st.integers(1, 2))]
    epochs = []
    for _ in range(n):
        codes = rng.permutation(np.repeat([1, 2, 3, 4], rng.integers(2, 7, 4)))
        data = 1e-6 * (rng.normal(size=(len(codes), 3, 4)) + codes[:, None, None])
        events = np.c_[np.arange(len(codes)) * 9, 0 * codes, codes]
        epochs.append(mne.EpochsArray(data, INFO, events, 0, dict(zip(CELLS, range(1, 5)))))
    groups = rng.permutation(["old", "young"] * 3)[:n].tolist()
    y = groups if question == "groups" else rng.normal(size=n).round(3).tolist()
    return Drawn(epochs, question, list(tags), draw(st.sampled_from(["equal", "nave"])), y)


def by_command(study, contents, ending):
    line = f"max-t *{ending} --conditions {' '.join(study.conditions)} --pooling {study.pooling}"
    line += f" --design {study.design} --n-permutations 720"
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        pytest.MonkeyPatch.context() as patch,
    ):
        patch.delitem(outputs.RESULTS, "report.html")
        for i, own in enumerate(contents):
            name = f"sub-{i}{ending}"
            mne.write_evokeds(name, own) if isinstance(own, list) else own.save(name)
        if study.question != "paired":
            rows = [f"sub-{i}\t{value}" for i, value in enumerate(study.y)]
            Path("p.tsv").write_text("\n".join(["participant_id\tgroup", *rows]))
            line += " --participants p.tsv"
        assert main(line.split()) == 0
        return read_result("results/result.h5")


def by_formula(study, averages):
    table = pd.DataFrame({"v": study.y})
    terms = ["condition"] * (len(study.conditions) == 2) + ["v"] * (study.question != "paired")
    options = {"formula": " * ".join(terms), "effect": ":".join(terms), "design": "auto"}
    return study.fit(averages, table, **options)


@given(studies())
@settings(max_examples=25)
def test_every_form_of_a_study_gives_one_result(study):
    averages, y, n = study.averages, study.y, len(study.y)
    flat, names = [e for own in averages for e in own], [f"s{i}" for i in range(n)]
    columns = dict(zip(CELLS, zip(*averages)))
    forms = {
        "nested lists": study.fit(averages, y),
        "dicts in a list": study.fit([dict(zip(CELLS, own)) for own in averages], y),
        "y and groups": study.fit(flat, np.repeat(y, 4), np.repeat(names, 4)),
        "dict of lists": study.fit(columns, y, names),
        "dict of dicts": study.fit(
            {cell: dict(zip(names, own)) for cell, own in columns.items()}, dict(zip(names, y))
        ),
        "files of averages": by_command(study, averages, "-ave.fif"),
    }
    if study.question == "paired":
        forms["by position"] = study.fit(columns)
        forms["labels"] = (
            MaxTTest(conditions=study.conditions, pooling=study.pooling)
            .fit(flat, CELLS * n, np.repeat(names, 4))
            .result_
        )
    if study.pooling == "nave":
        forms["epochs"] = study.fit(study.epochs, y)
        forms["runs"] = study.fit([[own[::2], own[1::2]] for own in study.epochs], y)
        forms["pooled by MNE"] = study.fit(
            [[e[t].average() for t in "ab"] for e in study.epochs], y
        )
        forms["files of epochs"] = by_command(study, study.epochs, "-epo.fif")
    expected, first = study.by_hand(), forms["nested lists"]
    for name, result in forms.items():
        assert_allclose(result.statistic, expected, rtol=1e-3, atol=1e-4, err_msg=name)
        assert_array_equal(result.pvalue, first.pvalue, err_msg=name)
        assert result.method.df == (n - 1 - (study.question != "paired"),), name
        assert result.observations.query("used").subject.nunique() == n, name
    formula = by_formula(study, averages)
    signed = study.question == "score" and len(study.conditions) == 1
    assert_allclose(formula.statistic, expected if signed else expected**2)
    assert_array_equal(formula.pvalue, first.pvalue)


def with_extras(own, rng):
    """Add other conditions, differences, standard errors and an EOG channel, and shuffle."""
    cells = [own[cell].average() for cell in CELLS]
    other = mne.EvokedArray(1e-6 * rng.normal(size=(3, 4)), INFO, 0, "c/x", 9)
    waves = [mne.combine_evoked([cells[0], cells[i]], [1, -1]) for i in (1, 2)]
    waves += [-cells[0], mne.combine_evoked(cells[:2], [1, 1]), own["a"].average(), own.average()]
    items = [*cells, other, *waves, *(own[cell].standard_error() for cell in CELLS)]
    eog = mne.EvokedArray(rng.normal(size=(1, 4)), mne.create_info(["VEOG"], 100.0, "eog"))
    for item in items:
        item.add_channels([eog.copy()], force_update_info=True)
        item.reorder_channels(list(rng.permutation(item.ch_names)))
    return [items[i] for i in rng.permutation(len(items))]


@given(studies(), st.integers(0, 2**16))
@settings(max_examples=20)
@pytest.mark.filterwarnings("ignore:Left out channels that are not data")
def test_order_and_irrelevant_items_change_nothing(study, seed):
    rng, clean = np.random.default_rng(seed), study.fit(study.averages, study.y)
    order = rng.permutation(len(study.y))
    cluttered, y = [with_extras(study.epochs[i], rng) for i in order], np.array(study.y)[order]
    flat = [(item, value, i) for i, (own, value) in enumerate(zip(cluttered, y)) for item in own]
    items, values, subjects = zip(*(flat[i] for i in rng.permutation(len(flat))))
    for result in (study.fit(cluttered, y), study.fit(list(items), values, subjects)):
        rows = [result.ch_names.index(name) for name in clean.ch_names]
        assert_allclose(result.statistic[rows], clean.statistic)
        assert_array_equal(result.pvalue[rows], clean.pvalue)
        assert result.observations.used.sum() == 2 * len(study.conditions) * len(y)
        assert result.observations.query("not used").reason.str.len().min() > 0
