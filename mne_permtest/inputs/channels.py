"""Choose channels, and find them by name in every recording."""

from collections import Counter
from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np

from ..core import Array
from ..grid import Grid
from ..messages import listed, warn
from .recordings import Recording

_BRAIN = {"eeg", "csd", "mag", "grad", "seeg", "ecog", "dbs", "hbo", "hbr", "source"}
_OPTICAL = {"fnirs_od", "fnirs_cw_amplitude", "fnirs_fd_ac_amplitude", "fnirs_fd_phase"}
# Tested by default only where nothing else is: ICA sources and eye tracking.
_OTHER = {"misc", "eyegaze", "pupil"}
_FAMILIES = {
    "meg": {"mag", "grad"},
    "fnirs": {"hbo", "hbr", *_OPTICAL},
    "eyetrack": _OTHER - {"misc"},
}


def channel_types(grid: Grid) -> list[str]:
    """Return the type of each channel."""
    return grid.ch_types or grid.info.get_channel_types()


def locate(wanted: Sequence[Any], available: Sequence[Any]) -> Array:
    """Return each wanted name's index among those available, or -1.

    Letter case is ignored unless it is all that tells two channels apart.
    """
    if wanted is available or list(wanted) == list(available):
        return np.arange(len(wanted))
    exact = {str(name): i for i, name in enumerate(available)}
    counts = Counter(name.casefold() for name in exact)
    taken = set(map(str, wanted))
    loose = {
        name.casefold(): i
        for name, i in exact.items()
        if counts[name.casefold()] == 1 and name not in taken
    }
    return np.array([exact.get(str(n), loose.get(str(n).casefold(), -1)) for n in wanted], int)


def _data_channels(types: list[str]) -> Array:
    brain = np.isin(types, list(_BRAIN | _OPTICAL))
    return brain if brain.any() else np.isin(types, list(_OTHER))


def _resolve_picks(picks: Any, names: list[str], types: list[str]) -> tuple[Array, Array]:
    """Return masks of the channels picked, and of those picked by name or index."""
    picked, explicit = np.zeros((2, len(names)), bool)
    if picks is None:
        return _data_channels(types), explicit
    if isinstance(picks, slice):
        picks = range(len(names))[picks]
    for pick in [picks] if isinstance(picks, str | Integral) else picks:
        if isinstance(pick, Integral) and not isinstance(pick, bool):
            if not -len(names) <= int(pick) < len(names):
                raise ValueError(f"picks has index {pick}, but there are {len(names)} channels.")
            explicit[int(pick)] = True
        elif not isinstance(pick, str):
            raise ValueError(f"picks must hold channel names, types or indices; got {pick!r}.")
        elif pick in ("all", "data"):
            picked |= True if pick == "all" else _data_channels(types)
        elif pick not in names and (family := _FAMILIES.get(pick, {pick}) & set(types)):
            picked |= np.isin(types, list(family))
        elif (index := locate([pick], names)[0]) >= 0:
            explicit[index] = True
        else:
            raise ValueError(
                f"picks has {pick!r}, which is neither a channel nor a channel type of the data. "
                f"The types are {listed(dict.fromkeys(types))}; the channels, {listed(names, 70)}."
            )
    return picked | explicit, explicit


def align_channels(recordings: list[Recording], picks: Any) -> list[Array]:
    """Return, for each recording, the indices of the channels to test, in the first one's order.

    As in MNE, a bad channel is kept only if ``picks`` gives its name or index.
    """
    first = recordings[0].grid
    names, types = first.ch_names, channel_types(first)
    picked, explicit = _resolve_picks(picks, names, types)
    if picks is None and picked.any() and not picked.all():
        others = (f"{names[i]} ({types[i]})" for i in np.flatnonzero(~picked))
        warn(f"Left out channels that are not data channels: {listed(others)}. See picks.")
    keep, indices = picked.copy(), []
    faults: dict[tuple[str, str], list[str]] = {}
    for recording in recordings:
        own = recording.grid
        index = locate(names, own.ch_names)
        if own.info is None and (len(own.ch_names) != len(names) or index.min() < 0):
            fix = "Morph all to one source space" if own.source else "Give all the same channels"
            raise ValueError(
                f"{recording.name} and {recordings[0].name} differ in their channels or vertices "
                f"({len(own.ch_names)} and {len(names)}). {fix}."
            )
        bads = own.info["bads"] if own.info else []
        bad = np.isin(index, [own.ch_names.index(name) for name in bads]) & ~explicit
        for fault, mask in (("absent from", index < 0), ("bad in", bad)):
            for i in np.flatnonzero(mask & picked):
                faults.setdefault((names[i], fault), []).append(recording.name)
            keep &= ~mask
        if len(own.ch_names) > np.count_nonzero(index >= 0) and not explicit.any():
            own_types = channel_types(own)
            for i in np.setdiff1d(np.arange(len(own.ch_names)), index):
                if own_types[i] in np.array(types)[picked]:
                    faults[own.ch_names[i], "absent from"] = [recordings[0].name]
        indices.append(index)
    report = listed((f"{ch} ({how} {listed(where, 3)})" for (ch, how), where in faults.items()), 30)
    if not keep.any():
        raise ValueError(
            f"No channel is left to test{': ' + report if faults else ''}. Name channels in "
            f"picks (the types are {listed(dict.fromkeys(types))}), or interpolate bad ones."
        )
    if faults:
        warn(f"Left out channels: {report}. To keep bad ones, use interpolate_bads() first.")
    return [index[keep] for index in indices]
