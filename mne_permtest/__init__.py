"""Permutation statistics for EEG and MEG."""

from importlib.metadata import version as _version

from . import simulation
from .estimators.cluster import ClusterPermutationTest
from .estimators.depth import ClusterDepthTest
from .estimators.max_t import MaxTTest
from .estimators.pointwise import PointwiseTest
from .estimators.tfce import TFCETest
from .messages import PermTestWarning
from .results.base import read_result
from .results.clusters import Cluster
from .results.maps import MapResult

__version__ = _version("mne-permtest")

__all__ = [
    "Cluster",
    "ClusterDepthTest",
    "ClusterPermutationTest",
    "MapResult",
    "MaxTTest",
    "PermTestWarning",
    "PointwiseTest",
    "TFCETest",
    "read_result",
    "simulation",
]
