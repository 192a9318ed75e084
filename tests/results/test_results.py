import html

import matplotlib.pyplot as plt
import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mne_permtest import ClusterPermutationTest, MaxTTest
from mne_permtest.grid import format_p
from tests.results.examples import CASES, CHANNEL, FIRST, fitted
from tests.samples import make_epochs, paired_study

COLUMNS = {
    "cluster",
    "sign",
    "statistic",
    "pvalue",
    "significant",
    "size",
    "tmin",
    "tmax",
    "ch_names",
    "peak_channel",
    "peak_time",
}


@pytest.mark.parametrize("name", CASES)
def test_figures_fill_the_axes_given_and_name_the_test(name):
    result = fitted(name).result_
    for method in ("plot_topo", "plot_clusters", "plot_null"):
        figure, ax = plt.subplots()
        assert getattr(result, method)(axes=ax, show=False) is figure
        assert ax.has_data()
        assert len(ax.get_title()) > 20
    assert len(plt.get_fignums()) == 3


@pytest.mark.parametrize(
    "name",
    [
        "cluster",
        "nothing",
        "tfce",
        "depth",
        "rand_diff",
        "peak_to_peak",
        "band_power",
        "decoding",
        "null_study",
    ],
)
def test_names_stay_text_in_reports_and_figures(name, tmp_path):
    result, report = fitted(name).result_, mne.Report()
    result.add_to_report(report)  # draws every figure, so mathematics that fails to parse raises
    report.save(tmp_path / "report.html", open_browser=False)
    for page in ((tmp_path / "report.html").read_text("utf-8"), result._repr_html_()):
        assert html.escape(FIRST) in page
        assert FIRST not in page
        assert CHANNEL not in page
    assert not plt.get_fignums()


def test_the_table_describes_each_clusters_points():
    study = paired_study()
    result = ClusterPermutationTest(design="paired").fit(study).result_
    table = result.to_dataframe()
    differences = np.array([a.data - b.data for a, b in zip(*study.values())])
    assert table.pvalue.is_monotonic_increasing
    assert len(table) == len(result.clusters) > 3
    for row, cluster in zip(table.itertuples(), result.clusters):
        channels, times = np.nonzero(cluster.mask)
        peak = np.abs(result.statistic[cluster.mask]).argmax()
        means = differences[:, cluster.mask].mean(axis=1)
        assert (
            row.ch_names.split(", ")
            == cluster.ch_names
            == [result.ch_names[c] for c in np.unique(channels)]
        )
        assert (row.size, row.tmin, row.tmax) == (
            len(times),
            *result.times[[times.min(), times.max()]],
        )
        assert (row.peak_channel, row.peak_time) == (
            result.ch_names[channels[peak]],
            result.times[times[peak]],
        )
        assert_allclose(row.statistic, result.statistic[cluster.mask].sum())
        assert_allclose(row.effect_size_descriptive, means.mean() / means.std(ddof=1))
        assert_array_equal(result.pvalue[cluster.mask], row.pvalue)
    points = result.to_dataframe("points").set_index(["channel", "time"])
    assert (
        points.statistic["Pz", result.times[3]] == result.statistic[result.ch_names.index("Pz"), 3]
    )


def test_an_empty_table_keeps_its_columns_and_figures_say_so():
    result = fitted("nothing").result_
    assert result.to_dataframe().empty
    assert set(result.to_dataframe()) >= COLUMNS
    assert_array_equal(result.pvalue, 1)
    for plot in (result.plot_topo, result.plot_clusters, result.plot_null, result.plot_time_course):
        assert "No cluster found" in plot().get_suptitle()


def test_the_time_course_is_the_mean_over_the_clusters_channels_in_microvolts():
    epochs = make_epochs()
    result = ClusterPermutationTest(random_state=0).fit(epochs).result_
    ax = result.plot_time_course().axes[0]
    for line, name in zip(ax.lines, "ab"):
        assert_allclose(
            line.get_ydata(),
            1e6 * epochs[name].get_data(result.clusters[0].ch_names).mean(axis=(0, 1)),
        )
        assert_allclose(line.get_xdata(), 1e3 * epochs.times)
    assert "µV" in ax.get_ylabel()
    with pytest.raises(ValueError, match="counts from 1"):
        result.plot_topo(clusters=[0])


def test_the_summary_states_the_method_and_makes_no_claim_of_extent():
    text = ClusterPermutationTest(random_state=7).fit(make_epochs()).result_.summary()
    for part in (
        "a − b",
        "independent design, 12 and 12 trials",
        "|t| ≥ 2.07",
        "Neighbours",
        "10,000 permutations",
        "seed 7",
        "Monte Carlo interval",
        "descriptive",
        "Maris",
    ):
        assert part in text


def test_maps_go_back_to_mne_with_their_times():
    result = MaxTTest(tmin=0.03, n_permutations=50).fit(make_epochs()).result_
    for each in (result, fitted("rand_diff").result_, fitted("decoding").result_):
        assert_allclose(each.to_mne().times, each.times, atol=1e-9)
        assert_array_equal(each.to_mne().data.ravel(), each.statistic.ravel())


@pytest.mark.parametrize(
    ("p", "text"),
    [(0.0501, "0.0501"), (0.05, "0.05"), (0.0078125, "0.0078"), (1, "1"), (2e-5, "2.0e-05")],
)
def test_rounding_never_carries_p_across_a_conventional_level(p, text):
    assert format_p(p) == f"p = {text}"
