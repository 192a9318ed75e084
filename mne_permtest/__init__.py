"""Permutation statistics for EEG and MEG."""

from importlib.metadata import version as _version

import lazy_loader as _lazy

# The names are listed in __init__.pyi, and imported when they are first used.
__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
__version__ = _version("mne-permtest")
