import inspect
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import BaseEstimator, clone
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

import mne_permtest as pt
from tests.results.examples import CASES, fitted
from tests.samples import make_epochs, make_info, noise

pytestmark = pytest.mark.filterwarnings("ignore::mne_permtest.PermTestWarning")

PUBLIC = [getattr(pt, name) for name in pt.__all__]
ESTIMATORS = [c for c in PUBLIC if inspect.isclass(c) and issubclass(c, BaseEstimator)]
TRANSFORMERS = [cls for cls in ESTIMATORS if hasattr(cls, "transform")]
TWO_FEATURES = (
    *("check_estimators_fit_returns_self", "check_estimators_overwrite_params"),
    *("check_fit2d_1feature", "check_fit_check_is_fitted", "check_fit_idempotent"),
    *("check_n_features_in", "check_readonly_memmap_input"),
)
FIT_ON_BLOBS = (
    *("check_dont_overwrite_parameters", "check_estimators_fit_returns_self"),
    *("check_estimators_overwrite_params", "check_fit_score_takes_y"),
    *("check_positive_only_tag_during_fit", "check_readonly_memmap_input"),
)


def quick(cls):
    if cls is pt.PowerAnalysis:
        return cls(effect=0, n_studies=2)
    return cls(n_permutations=20, **{"delta": 0} if cls is pt.TrueDiscoveryTest else {})


def cannot_apply(estimator):
    if not hasattr(estimator, "transform"):
        reasons = {"check_n_features_in_after_fitting": "it has no method that takes new data"}
        if not isinstance(estimator, pt.DecodingPermutationTest):
            reasons |= dict.fromkeys(FIT_ON_BLOBS, "three classes of plain rows are not its input")
        return reasons
    reasons = {
        "check_estimators_empty_data_messages": "the error names our axes, not features",
        "check_n_features_in_after_fitting": "the error says 'the test', not the class's name",
    }
    if isinstance(estimator, pt.ClusterDepthTest):
        return reasons | dict.fromkeys(TWO_FEATURES, "depth needs three time points")
    return reasons | {"check_fit1d": "one value per observation is a valid sample"}


@parametrize_with_checks([quick(cls) for cls in TRANSFORMERS], expected_failed_checks=cannot_apply)
def test_map_estimators_pass_scikit_learns_checks(estimator, check):
    check(estimator)


@parametrize_with_checks(
    [quick(cls) for cls in ESTIMATORS if cls not in TRANSFORMERS],
    legacy=False,
    expected_failed_checks=cannot_apply,
)
def test_other_estimators_pass_scikit_learns_api_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("cls", ESTIMATORS)
def test_every_parameter_is_documented(cls):
    assert [name for name in cls().get_params() if f"\n{name} : " not in inspect.getdoc(cls)] == []


@pytest.mark.parametrize("name", [name for name in CASES if name != "max_t_array"])
def test_estimators_survive_cloning_pickling_and_a_pipeline(name):
    test = fitted(name)
    pipeline = make_pipeline("passthrough", clone(test).set_params(n_permutations=90))
    expected = pipeline.fit(CASES[name]()[1])[-1].result_
    assert (
        pickle.loads(pickle.dumps(test)).permute(90).to_dataframe().equals(expected.to_dataframe())
    )


def test_transform_gives_each_observations_mean_in_each_significant_cluster():
    epochs, other = make_epochs(), make_epochs(seed=5)
    test = pt.ClusterPermutationTest(tmin=0, picks=slice(2, None), random_state=0).fit(epochs)
    masks = [c.mask for c in test.result_.clusters if c.pvalue <= 0.05]
    data = other.get_data()[:, 2:, 5:]
    expected = np.array([data[:, mask].mean(axis=1) for mask in masks]).T
    assert_allclose(test.transform(other.get_data()), expected)
    assert_allclose(test.transform(other.reorder_channels(other.ch_names[::-1])), expected)
    assert_array_equal(test.get_support(), test.result_.significant)
    assert list(test.get_feature_names_out()) == [f"cluster_{i + 1}" for i in range(len(masks))]
    with pytest.raises(ValueError, match="shape"):
        test.transform(data)


def test_rand_diff_transforms_as_it_tested():
    epochs = make_epochs()
    options = {"baseline": (None, 0), "reference": {"Pz": "Cz"}, "half_window": 0.01, "tmin": 0}
    test = pt.RandDiffTest(n_permutations=200, random_state=0, **options).fit(epochs)
    data = epochs.get_data()
    data[:, 11] -= data[:, 7]
    data = (data - data[..., :6].mean(axis=-1, keepdims=True))[..., 5:]
    means = (data[..., :-2] + data[..., 1:-1] + data[..., 2:]) / 3
    assert_allclose(
        test.transform(epochs),
        np.array([means[:, c.mask].mean(axis=1) for c in test.result_.clusters]).T,
    )


@pytest.mark.parametrize(
    ("test", "kind"), [(pt.ClusterPermutationTest(), "cluster"), (pt.MaxTTest(), "point")]
)
def test_without_a_significant_cluster_the_strongest_is_used(test, kind):
    epochs = make_epochs(effect=0)
    test.set_params(alpha=0.01, n_permutations=200, random_state=0).fit(epochs)
    with pytest.warns(pt.PermTestWarning, match=f"strongest {kind}"):
        assert_allclose(
            test.transform(epochs)[:, 0], epochs.get_data()[:, test.get_support()].mean(axis=1)
        )


def selecting(**options):
    return make_pipeline(
        pt.ClusterPermutationTest(n_permutations=100, random_state=0, **options),
        LinearDiscriminantAnalysis(),
    )


def test_selection_inside_folds_scores_at_chance_on_noise():
    y = np.arange(60) % 2
    scores = [
        cross_val_score(selecting(info=make_info()), noise(60, seed=i), y).mean() for i in range(10)
    ]
    assert np.mean(scores) == pytest.approx(0.5, abs=0.07)


def test_epochs_go_through_cross_validation_and_grid_search():
    epochs = make_epochs()
    y = epochs.events[:, 2]
    scores = cross_val_score(selecting(), epochs, y, cv=3)
    assert_array_equal(
        scores, cross_val_score(selecting(info=epochs.info), epochs.get_data(), y, cv=3)
    )
    search = GridSearchCV(selecting(), {"clusterpermutationtest__threshold_p": [0.01, 0.05]}, cv=3)
    assert search.fit(epochs, y).best_score_ > 0.9
