"""Programs written against a release keep running, and keep their numbers."""

import gzip
import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.release import record

# Results that were wrong: Korn's first points had p = 1 / N without a test.
CORRECTED = {("0.1.0", "max-t, rank", "pvalue"): [210, 211]}
RELEASES = {
    version: json.loads(gzip.decompress((record.FOLDER / f"{version}.json.gz").read_bytes()))
    for version in ["0.1.0", "0.2.0"]
}


@pytest.mark.parametrize("version", RELEASES)
def test_every_released_name_and_parameter_stands(version):
    today, release = record.interface(), RELEASES[version]
    assert set(release["interface"]) <= set(today)
    for name, before in release["interface"].items():
        now = today[name] or []
        positional = [p for p in before or [] if "POSITIONAL" in p[1]]
        assert now[: len(positional)] == positional, name
        assert [p for p in before or [] if p not in now] == [], name
        added = [p for p in now if p not in (before or now) and p[1] != "VAR_KEYWORD"]
        assert [p for p in added if p[2] is None] == [], name


@pytest.mark.parametrize("kind", ["fits", "commands"])
def test_seeded_results_stand(kind):
    today = dict(record.results(kind == "fits"))
    recorded = [(v, *case) for v, release in RELEASES.items() for case in release[kind].items()]
    for version, name, numbers in recorded:
        assert today[name]["conditions"] == numbers["conditions"], name
        assert set(today[name]["columns"]) >= set(numbers["columns"]), name
        for key in set(numbers) - {"conditions", "columns"}:
            changed = CORRECTED.get((version, name, key), [])
            now, before = (np.delete(own[key], changed) for own in (today[name], numbers))
            assert_allclose(now, before, 1e-7, 1e-12, err_msg=f"{version}, {name}: {key}")
