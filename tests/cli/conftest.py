import pytest

from mne_permtest.cli import main


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Run in an empty folder; return the exit status and the lines of standard error."""
    monkeypatch.chdir(tmp_path)

    def run(line):
        capsys.readouterr()
        status = main(line.split())
        return status, [
            x for x in capsys.readouterr().err.splitlines() if x and "Permuting" not in x
        ]

    return run
