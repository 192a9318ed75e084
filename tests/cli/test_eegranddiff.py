import struct
from pathlib import Path

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_permtest import PermTestWarning, RandDiffTest, read_elan_epochs, read_elan_evoked

STORED = np.random.default_rng(0).integers(-900, 900, (1000, 5)).astype(">i2")
EVENTS = [(3, 2, 0), *((40 + 45 * i, (2, 5)[i % 2], int(i == 4)) for i in range(20)), (995, 5, 0)]
POS = "".join(f"{s}\t{code}\t{status}\n" for s, code, status in EVENTS)
PAR = """fileprefix out
nb_eventcode 2
list_eventcode 2 5
prestim_nbsample 10 10
poststim_nbsample 20 20
ep_channel_flag 1 0 1 0 0
ep_channel_ref 2 0 0 0 0
eegranddiff_baseline_eventcode 2 5
eegranddiff_baseline_msec_start -100 -100
eegranddiff_baseline_msec_stop -20 -20
eegranddiff_time_hw 20 20 20
eegranddiff_time_step 20 20 20
eegranddiff_measure 1
eegranddiff_compute 1
eegranddiff_proba_measure 0.3
eegranddiff_proba_compute 0.4
eegranddiff_compute_msec_start 0
eegranddiff_compute_msec_stop 150
erpa_positivity_up 1
erpa_view 4
"""
LINE = "eegranddiff x.eeg x.pos x.par 200 --seed 0"


@pytest.fixture(autouse=True)
def _files(command):
    blocks = [
        ["Fz.12", "Cz.-1", "Pz", "Num1", "Num2"],
        ["electrode EEG"] * 5,
        ["µV"] * 3 + ["sans"] * 2,
    ]
    blocks += [
        [value] * 5 for value in ("-3276.8", "+3276.7", "-32768", "32767", "none", "1", "reserved")
    ]
    header = ["V2", "Zoé", "test", "XX", "XX", "-1", "reserved", "-1", "0.01", "5"]
    Path("x.eeg.ent").write_text(
        "\n".join(header + [x for b in blocks for x in b]) + "\n", "latin-1"
    )
    STORED.tofile("x.eeg")
    Path("x.pos").write_text(POS)
    Path("x.par").write_text(PAR)


def outputs():
    return {path.name: path.read_bytes() for path in Path().glob("out.*")}


def test_the_command_equals_the_estimator(command):
    status, messages = command(LINE)
    assert status == 0
    assert "1 events marked as rejected and 2 too near an edge; 19 remain" in messages[0]
    with pytest.warns(PermTestWarning, match="19 remain"):
        epochs = read_elan_epochs("x.eeg", tmin=-0.1, tmax=0.2)
    assert_allclose(epochs.get_data()[0], STORED[30:61, :3].T * 1e-7, atol=1e-15)
    expected = (
        RandDiffTest(
            picks=["Fz", "Pz"],
            reference={"Fz": "Cz"},
            baseline=(-0.1, -0.02),
            half_window=0.02,
            step=0.02,
            correction="run_length",
            threshold_p=0.3,
            alpha=0.4,
            correction_window=(0, 0.15),
            n_permutations=200,
            random_state=0,
        )
        .fit(epochs)
        .result_
    )
    for name, values in (
        ("rand.p.p", expected.pvalue_uncorrected),
        ("rand.mask.p.p", expected.masked_pvalue),
    ):
        evoked = read_elan_evoked(f"out.2-5.{name}")
        assert_allclose(evoked.data, values, rtol=1e-6)
        assert_allclose(evoked.times, expected.times, atol=1e-7)
    assert Path("out.2-5.n_max.txt").read_text() == "Fz\t{:g}\nPz\t{:g}\n".format(
        *expected.critical
    )


def test_the_output_has_the_documented_layout(command):
    command(LINE)
    content, size = Path("out.2-5.rand.p.p").read_bytes(), 4 * (18 + 5 * 2)
    assert struct.unpack(">i6f2i", content[:36]) == (24, -1, size, 2, 0, 0, 0, 24, size)
    assert struct.unpack(">5f", content[36:56]) == (2, 14, 280, 4, 20)
    assert struct.unpack(">2f", content[76:84]) == (12, -1)
    assert len(content) == 40 + size + 2 * (4 * 14 + 8)
    Path("erp.p").write_bytes(content)
    assert (
        read_elan_evoked("erp.p", ["a", "b"]).data[0, 0]
        == 1e-6 * struct.unpack_from(">f", content, 44 + size)[0]
    )
    Path("erp.p").write_bytes(content[:-9])
    with pytest.raises(ValueError, match="truncated"):
        read_elan_evoked("erp.p")


@pytest.mark.parametrize(
    "retype",
    [
        lambda t: t.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda t: t.replace("\n", "\r").encode("utf-16"),
        lambda t: t.encode("utf-16-be"),
        lambda t: ("# données\n\n" + t.replace("\n", "  # é\n\n")).encode("latin-1"),
        lambda t: t.replace("\t", "   ").replace(" ", " \t").rstrip().encode(),
        lambda t: t.upper().replace("OUT", "out").encode(),
        lambda t: t.replace(" ", "\n  ").encode(),
        lambda t: t.replace(
            "erpa_view", "baseline_msec_start -200\nlist_weight 1\n2\nerpa_view"
        ).encode(),
        lambda t: t.replace("0.", "0,").replace("2 5\n", "2, 5\n").replace("-", "−").encode(),
    ],
)
def test_ordinary_ways_of_typing_give_the_same_files(command, retype):
    command(LINE)
    expected = outputs()
    Path("x.par").write_bytes(retype(PAR))
    Path("x.pos").write_bytes(retype(POS))
    assert command(LINE)[0] == 0
    assert outputs() == expected
    assert len(expected) == 3


def test_any_recording_that_mne_reads_will_do(command):
    command(LINE)
    expected = read_elan_evoked("out.2-5.rand.p.p").data
    info = mne.create_info(["Fz", "Cz", "Pz"], 100.0, "eeg")
    mne.io.RawArray(STORED[:, :3].T * 1e-7, info, first_samp=50).save("x_raw.fif", fmt="double")
    assert command(LINE.replace("x.eeg", "x_raw.fif"))[0] == 0
    assert_allclose(read_elan_evoked("out.2-5.rand.p.p").data, expected)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("x.par", PAR.replace("f_measure", "f_mesure"), "x.par, line 13: unknown keyword"),
        ("x.par", PAR.replace("channel_ref", "chanel_ref"), "x.par, line 7: unknown keyword"),
        (
            "x.par",
            PAR.replace("1 0 1 0 0", "1 0 1"),
            "x.par, line 6: ep_channel_flag has 3 values, but needs 5",
        ),
        ("x.par", PAR.replace("2 5", "2 7"), "x.par, line 3: list_eventcode has 7"),
        ("x.par", PAR.replace("compute 1", "compute 4"), "x.par, line 14"),
        ("x.par", PAR.replace("hw 20 20", "hw 20 30"), "x.par, line 11"),
        ("x.par", PAR.replace("-100", "-300"), "x.par, line 9"),
        ("x.par", PAR.replace("0.4", "5"), "x.par, line 16"),
        ("x.par", PAR + "nb_eventcode 3", "x.par, line 21"),
        ("x.par", PAR[15:], "fileprefix is missing"),
        ("x.pos", POS + "12 two 0", "x.pos, line 23"),
        ("x.pos", POS + "40 5 0", "x.pos, line 23: the same sample as line 2"),
        ("x.eeg", STORED.tobytes()[:-3], "x.eeg is truncated"),
        ("x.eeg", STORED[:500].tobytes(), "x.pos, line 13"),
    ],
    ids=lambda value: "" if len(value) > 70 else None,
)
def test_a_fault_gives_one_line_and_no_output(command, name, content, message):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    status, (line,) = command(LINE)
    assert (status, outputs()) == (1, {})
    assert message in line
