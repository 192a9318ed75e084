"""Permutation statistics for EEG and MEG."""

from importlib.metadata import version as _version

from . import simulation
from .estimators.cluster import ClusterPermutationTest
from .estimators.decoding import DecodingPermutationTest
from .estimators.depth import ClusterDepthTest
from .estimators.group_decoding import GroupDecodingTest
from .estimators.max_t import MaxTTest
from .estimators.pointwise import PointwiseTest
from .estimators.tfce import TFCETest
from .messages import PermTestWarning
from .results.base import read_result
from .results.clusters import Cluster
from .results.decoding import DecodingResult, GroupDecodingResult
from .results.maps import MapResult

__version__ = _version("mne-permtest")

__all__ = [
    "Cluster",
    "ClusterDepthTest",
    "ClusterPermutationTest",
    "DecodingPermutationTest",
    "DecodingResult",
    "GroupDecodingResult",
    "GroupDecodingTest",
    "MapResult",
    "MaxTTest",
    "PermTestWarning",
    "PointwiseTest",
    "TFCETest",
    "read_result",
    "simulation",
]
