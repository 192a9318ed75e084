"""Choose channels, and find them by name in every recording."""

from collections import Counter
from collections.abc import Iterable, Sequence
from numbers import Integral

import numpy as np

from ..core import Array
from ..grid import Grid
from ..hints import Picks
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
    return grid.ch_types if grid.ch_types or grid.info is None else grid.info.get_channel_types()


def locate(wanted: Sequence[object], available: Sequence[object]) -> Array:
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


def _resolve_picks(picks: Picks, names: list[str], types: list[str]) -> tuple[Array, Array]:
    """Return masks of the channels picked, and of those picked by name or index."""
    picked, explicit = np.zeros((2, len(names)), bool)
    if picks is None:
        return _data_channels(types), explicit
    for pick in _one_by_one(picks, len(names)):
        if (of_type := _of_type(pick, names, types)) is not None:
            picked |= of_type
        else:
            explicit[_index(pick, names, types)] = True
    return picked | explicit, explicit


def _one_by_one(picks: Picks, n_channels: int) -> list[object]:
    if isinstance(picks, slice):
        return list(range(n_channels)[picks])
    return list(picks) if isinstance(picks, Iterable) and not isinstance(picks, str) else [picks]


def _of_type(pick: object, names: list[str], types: list[str]) -> Array | None:
    """Return the channels of the type that a pick names, if it names one."""
    if not isinstance(pick, str):
        return None
    if pick in ("all", "data"):
        return np.ones(len(names), bool) if pick == "all" else _data_channels(types)
    family = _FAMILIES.get(pick, {pick}) & set(types)
    return np.isin(types, list(family)) if family and pick not in names else None


def _index(pick: object, names: list[str], types: list[str]) -> int:
    if isinstance(pick, Integral) and not isinstance(pick, bool):
        if -len(names) <= int(pick) < len(names):
            return int(pick)
        hint = " For an array of one value per channel, pass info=." if names == ["0"] else ""
        raise ValueError(f"picks has index {pick}, but there are {len(names)} channels.{hint}")
    if not isinstance(pick, str):
        raise ValueError(f"picks must hold channel names, types or indices; got {pick!r}.")
    if (index := locate([pick], names)[0]) < 0:
        raise ValueError(
            f"picks has {pick!r}, which is neither a channel nor a channel type of the data. "
            f"The types are {listed(dict.fromkeys(types))}; the channels, {listed(names, 70)}."
        )
    return int(index)


def align_channels(recordings: list[Recording], picks: Picks) -> list[Array]:
    """Return, for each recording, the indices of the channels to test, in the first one's order.

    As in MNE, a bad channel is kept only if ``picks`` gives its name or index.
    """
    first = recordings[0]
    names, types = first.grid.ch_names, channel_types(first.grid)
    picked, explicit = _resolve_picks(picks, names, types)
    if picks is None and picked.any() and not picked.all():
        others = (f"{names[i]} ({types[i]})" for i in np.flatnonzero(~picked))
        warn(f"Left out channels that are not data channels: {listed(others)}. See picks.")
    indices = [locate(names, r.grid.ch_names) for r in recordings]
    _require_same_unnamed(recordings, indices)
    _require_same_numbers(recordings, indices, picks)
    keep, sensors = picked.copy(), _sensor_kinds(first.grid)
    faults: dict[tuple[str, str], list[str]] = {}
    for r, index in zip(recordings, indices):
        for fault, mask in _unusable(r.grid, index, sensors, explicit).items():
            for i in np.flatnonzero(mask & picked):
                faults.setdefault((names[i], fault), []).append(r.name)
            keep &= ~mask
        if not explicit.any():
            for name in _others(r.grid, index, np.array(types)[picked]):
                faults[name, "absent from"] = [first.name]
    _report(faults, bool(keep.any()), types, first)
    return [index[keep] for index in indices]


def _others(grid: Grid, index: Array, kinds: Array) -> list[str]:
    """Return the channels of these kinds that are not in ``index``."""
    if len(grid.ch_names) == np.count_nonzero(index >= 0):
        return []
    types = channel_types(grid)
    others = np.setdiff1d(np.arange(len(types)), index)
    return [grid.ch_names[i] for i in others if types[i] in kinds]


def _sensor_kinds(grid: Grid) -> Array | None:
    """Return numbers that differ where types do, and take far less time to find."""
    return grid.info and np.array([1000 * ch["kind"] + ch["unit"] for ch in grid.info["chs"]])


def _unusable(own: Grid, index: Array, sensors: Array | None, explicit: Array) -> dict[str, Array]:
    faults = {"absent from": index < 0}
    if own.info is not None and own.info["bads"]:
        bads = [own.ch_names.index(name) for name in own.info["bads"]]
        faults["bad in"] = np.isin(index, bads) & ~explicit
    if sensors is not None and (own_sensors := _sensor_kinds(own)) is not None:
        faults["of another type in"] = (index >= 0) & (own_sensors[index] != sensors) & ~explicit
    return faults


def _report(
    faults: dict[tuple[str, str], list[str]], any_left: bool, types: list[str], first: Recording
) -> None:
    report = listed((f"{ch} ({how} {listed(where, 3)})" for (ch, how), where in faults.items()), 30)
    remedies, kinds = [], {how for _, how in faults}
    if "bad in" in kinds:
        when = "first" if first.grid.freqs is None else "before computing power"
        remedies.append(
            "To keep bad ones, name them in picks."
            if first.kind == "array"
            else f"To keep bad ones, use interpolate_bads() {when}."
        )
    if "of another type in" in kinds:
        remedies.append("Give all the same type, and apply any surface Laplacian to all or none.")
    if not any_left:
        remedies = remedies or [
            f"Name channels in picks; the types are {listed(dict.fromkeys(types))}."
        ]
        cause = f": {report}" if faults else ""
        raise ValueError(" ".join([f"No channel is left to test{cause}.", *remedies]))
    if faults:
        warn(" ".join([f"Left out channels: {report}.", *remedies]))


def _require_same_unnamed(recordings: list[Recording], indices: list[Array]) -> None:
    first, n = recordings[0], len(indices[0])
    others = [
        f"{r.name} ({len(r.grid.ch_names)})"
        for r, index in zip(recordings, indices)
        if r.grid.info is None and (len(r.grid.ch_names) != n or index.min() < 0)
    ]
    if others:
        fix = "Morph all to one source space" if first.grid.source else "Give all the same channels"
        raise ValueError(
            f"{listed(others, 8)} and {first.name} ({n}) differ in their channels or vertices. "
            f"{fix}."
        )


def _require_same_numbers(recordings: list[Recording], indices: list[Array], picks: Picks) -> None:
    """Refuse channels picked by number where a number means different channels."""
    names = recordings[0].grid.ch_names
    numbers = [int(p) for p in _one_by_one(picks, len(names)) if isinstance(p, Integral)]
    chosen = np.arange(len(names))[numbers]
    if others := [r.name for r, i in zip(recordings, indices) if set(i[chosen]) != set(chosen)]:
        raise ValueError(
            f"picks gives channels by number, but {listed(others, 8)} have other channels there "
            f"than {recordings[0].name}. Give their names."
        )


def in_order_of_picks(picks: Picks, whole: Grid, tested: list[str]) -> list[str]:
    """Return the channels tested in the order in which ``picks`` names them, else as they are."""
    if picks is None or isinstance(picks, str | Integral):
        return tested
    each = _one_by_one(picks, len(whole.ch_names))
    numbers = [int(p if isinstance(p, Integral) else locate([p], whole.ch_names)[0]) for p in each]
    by_name = all(isinstance(p, Integral) or i >= 0 for p, i in zip(each, numbers))
    names, kept = dict.fromkeys(whole.ch_names[i] for i in numbers), set(tested)
    return [name for name in names if name in kept] if by_name else tested
