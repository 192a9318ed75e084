"""What loads when, and what an editor is told."""

import subprocess
import sys
from pathlib import Path

import pytest

import mne_permtest as pt

HEAVY = ("matplotlib", "numba", "sklearn")
RESULTS = {
    "ClusterPermutationTest": "MapResult",
    "RandDiffTest": "RandDiffResult",
    "PeakToPeakTest": "PeakToPeakResult",
    "BandPowerTest": "BandPowerResult",
    "DecodingPermutationTest": "DecodingResult",
    "GroupDecodingTest": "GroupDecodingResult",
}


def loaded_by(code):
    script = f"import sys\n{code}\nprint(*sys.modules)"
    output = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    return set(output.stdout.decode().split())


def test_importing_the_package_and_asking_for_help_load_no_large_library():
    code = "from mne_permtest.cli import main\ntry: main(['--help'])\nexcept SystemExit: pass"
    assert not loaded_by(code) & {*HEAVY, "mne", "numpy"}


def test_a_fit_does_not_load_pyplot():
    code = (
        "import mne_permtest as pt; pt.MaxTTest().fit([[1, 2], [2, 1], [-1, 3]]).result_.summary()"
    )
    if "matplotlib.pyplot" in loaded_by("from mne import SourceEstimate"):
        pytest.skip("This version of MNE loads pyplot itself.")
    assert "matplotlib.pyplot" not in loaded_by(code)


def test_every_public_name_resolves():
    assert all(getattr(pt, name) is not None for name in pt.__all__)


def test_a_type_checker_knows_each_estimators_result():
    api = pytest.importorskip("mypy.api", reason="mypy is in the lint extra")
    lines = [f"reveal_type(pt.{name}().fit([]).permute())" for name in RESULTS]
    script = "\n".join(["import mne_permtest as pt", *lines, "pt.MaxTTest(tail=2)"])
    config = Path(__file__).parents[1] / "pyproject.toml"
    report = api.run(["--config-file", str(config), "-c", script])[0].splitlines()
    for line, result in zip(report, RESULTS.values()):
        assert line.endswith(f'.{result}"')
    assert 'Argument "tail"' in report[len(RESULTS)]
