"""Slow, obvious versions of the fast paths. They share no code with the package."""

import itertools

import numpy as np


def share(null, observed):
    null = np.asarray(null, float)
    floor = np.asarray(observed, float) - 1e-9 * np.abs(observed) - 1e-12
    return (null.reshape(-1, *[1] * floor.ndim) >= floor).mean(axis=0)


def turned(x, tail):
    return np.abs(x) if tail == 0 else tail * x


def sign_flips(n):
    return np.array(list(itertools.product([1, -1], repeat=n)))


def labellings(labels):
    """Every distinct arrangement, the given one first."""

    def arrangements(places, values):
        if not values:
            yield {}
            return
        for chosen in itertools.combinations(places, list(labels).count(values[0])):
            for rest in arrangements([p for p in places if p not in chosen], values[1:]):
                yield {**dict.fromkeys(chosen, values[0]), **rest}

    places = list(range(len(labels)))
    rows = [tuple(a[p] for p in places) for a in arrangements(places, sorted(set(labels)))]
    return np.array(sorted(rows, key=lambda row: row != tuple(labels)))


def components(mask, neighbors, within=True):
    """Flood-fill a (channels, ...) mask; return a set of index tuples for each component."""
    left, found = set(map(tuple, np.argwhere(mask).tolist())), []
    while left:
        queue = [left.pop()]
        for point in queue:
            near = [(int(c), *point[1:]) for c in np.flatnonzero(neighbors[point[0]])]
            for axis, step in itertools.product(range(1, mask.ndim) if within else [], (-1, 1)):
                near.append((*point[:axis], point[axis] + step, *point[axis + 1 :]))
            for other in near:
                if other in left:
                    left.remove(other)
                    queue.append(other)
        found.append(frozenset(queue))
    return found


def clusters(t, threshold, neighbors, tail=0, measure="sum", within=True, least=0):
    """Return a dict from each cluster's points to its signed statistic."""
    out = {}
    for sign in {0: (1, -1), 1: (1,), -1: (-1,)}[tail]:
        mask = sign * t >= threshold
        for _ in range(len(t) if least else 0):
            mask = mask & (np.tensordot(neighbors.astype(int), mask.astype(int), 1) >= least)
        for points in components(mask, neighbors, within):
            values = [abs(t[p]) for p in points]
            out[points] = sign * {"sum": sum, "size": len, "max": max}[measure](values)
    return out


def tfce(t, neighbors, e=0.5, h=2, start=0.0, step=None):
    """Label every level. Without a step, levels are the data's values, integrated between."""
    out = np.zeros(t.shape)
    for sign in (1, -1):
        x = sign * t
        if step is None:
            levels = np.unique(np.r_[start, x[x > start]])
            weights = np.diff(levels ** (h + 1)) / (h + 1)
        else:
            levels = np.arange(start, max(x.max(), start) + step, step)
            weights = step * levels**h
        for level, weight in zip(levels, weights):
            for points in components(x > level, neighbors):
                for point in points:
                    out[point] += sign * weight * len(points) ** e
    return out


def runs(mask):
    """Return (start, stop) of each stretch of True."""
    return np.flatnonzero(np.diff(np.r_[0, np.asarray(mask, int), 0])).reshape(-1, 2)


def step_down(null, observed, u=0):
    """Westfall and Young's procedure; with u, each maximum is capped at the (u + 1)th largest."""
    order = np.argsort(-observed)
    cap = np.sort(null, axis=1)[:, -1 - u]
    p = [
        share(np.minimum(null[:, order[i:]].max(axis=1), cap), observed[j])
        for i, j in enumerate(order)
    ]
    return np.maximum.accumulate(p)[np.argsort(order)]


def cluster_depth(maps, threshold):
    """P-values for the first of (relabellings, channels, times), two-tailed."""
    p = np.zeros(maps.shape[1:])
    n_times = maps.shape[2]
    for direction in (1, -1):
        view, own = maps[..., ::direction], np.ones(p.shape)
        null = np.zeros((len(maps), n_times))
        for i, c, sign in itertools.product(range(len(maps)), range(len(p)), (1, -1)):
            for a, b in runs(sign * view[i, c] >= threshold):
                if a > 0:
                    null[i, : b - a] = np.maximum(null[i, : b - a], sign * view[i, c, a:b])
        ranks = np.array([share(column, column) for column in null.T]).T
        for c, sign in itertools.product(range(len(p)), (1, -1)):
            for a, b in runs(sign * view[0, c] >= threshold):
                if a > 0:
                    padded = np.r_[sign * view[0, c, a:b], np.zeros(n_times - b + a)]
                    raw = np.array([share(column, x) for column, x in zip(null.T, padded)])
                    own[c, a:b] = step_down(-ranks, -raw)[: b - a]
        p = np.maximum(p, own[:, ::direction])
    return p
