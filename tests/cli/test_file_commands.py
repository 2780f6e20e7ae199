import mne
import numpy as np
import pytest

from tests.support.cued import motor_files
from tests.support.data import eyes_closed, eyes_open, rest_of, virtual_and
from tests.support.sessions import pdf_pages
from tests.support.simulated import VIRTUAL, write_edf
from workstation.cli.main import main


def rests(person=VIRTUAL):
    return ["--eyes-open", eyes_open(person), "--eyes-closed", eyes_closed(person)]


def alpha_by_mne(person):
    """Relative alpha with the eyes open, and the strongest frequency near it with them closed."""
    opened, closed = (
        mne.io.read_raw(path, verbose="error").compute_psd(n_fft=320, verbose="error")
        for path in (eyes_open(person), eyes_closed(person))
    )
    alpha, broad = (
        np.trapezoid(opened.get_data(fmin=low, fmax=high)) for low, high in ((8, 13), (4, 30))
    )
    power, hz = closed.get_data(fmin=7, fmax=13, return_freqs=True)
    return np.mean(alpha / broad), hz[power.mean(axis=0).argmax()]


@pytest.mark.parametrize(("person", "amplitude_uv"), [(VIRTUAL, (10, 30)), ("S001", (30, 60))])
def test_inspect_gives_the_rate_the_channels_and_the_events(person, amplitude_uv, answer):
    found = answer("inspect", *motor_files(person, [4]), "--channels", "c3,Cz")
    assert (found["rate_hz"], found["samples"]) == (160, 20000)
    assert (found["eeg_channels"], len(found["other_channels"])) == (["C3", "Cz"], 25)
    assert found["events"] == {"T0": 15, "T1": 8, "T2": 7}
    assert (found["gaps"], found["warnings"]) == ([], [])
    assert amplitude_uv[0] < found["median_amplitude_uv"] < amplitude_uv[1]


@virtual_and("S001")
def test_screen_and_its_report(person, answer, tmp_path):
    found = answer("screen", *rests(person), "--report", tmp_path / "out.pdf")
    assert found["ssd_snr"] == sorted(found["ssd_snr"], reverse=True)
    assert found["ssd_predictor"] == pytest.approx(np.mean(found["ssd_snr"][:2]))
    relative_alpha, peak_hz = (0.30, 10) if person == "S001" else alpha_by_mne(person)
    assert found["relative_alpha"] == pytest.approx(relative_alpha, abs=0.01)
    assert found["peak_alpha_hz"] == pytest.approx(peak_hz, abs=0.3)
    assert found["smr_predictor"] > 5 and found["bad_channels"] == []
    (page,) = pdf_pages(tmp_path / "out.pdf")
    assert f"{found['ssd_predictor']:.1f}" in page and "provisional" in page


@pytest.mark.parametrize(("score", "count"), [("classic", 286), ("responsive", 1201)])
@virtual_and("S001", slow=True)
def test_neurofeedback_whatever_the_order_of_the_channels(person, answer, tmp_path, score, count):
    rest = rest_of(person)
    reversed_file = write_edf(
        tmp_path / "reversed.edf", rest.eyes_open[0][::-1], rest.layout.names[::-1], 160
    )
    usual, other = (
        answer("neurofeedback", *rests(person), "--replay", path, "--score", score)
        for path in (eyes_open(person), reversed_file)
    )
    assert len(usual["scores"]) == count
    assert usual["mean_score"] == pytest.approx(np.mean(usual["scores"]), abs=1)
    assert other["scores"] == pytest.approx(usual["scores"], abs=0.5)


@pytest.mark.parametrize(
    ("person", "advice"), [(VIRTUAL, "to go on to calibration"), ("S003", "neurofeedback first")]
)
def test_without_json_the_output_is_for_people(person, advice, capsys):
    assert main(["screen", *map(str, rests(person))]) == 0
    assert f"the advice is {advice}" in capsys.readouterr().out


def test_bad_input_is_refused_in_one_line_that_names_the_cause(refusal, tmp_path, clinic):
    rest = rest_of(VIRTUAL)
    data, names = rest.eyes_open[0], rest.layout.names
    short = write_edf(tmp_path / "short.edf", data[:, :480], names, 160)
    flat = write_edf(tmp_path / "flat.edf", 0 * data, names, 160)
    fewer = write_edf(tmp_path / "fewer.edf", data[1:], names[1:], 160)
    slower = write_edf(tmp_path / "slower.edf", data[:, ::2], names, 80)
    (tmp_path / "bad.toml").write_text('name = "x"\n[screening]\ncomponents = 0')
    report = ["report", "--patient", "X-9", "--out", tmp_path / "x.pdf", "--data-dir"]
    for cause, arguments in [
        ("no such file", ["inspect", tmp_path / "absent.edf"]),
        ("3 s of the 3 s", ["screen", "--eyes-open", short]),
        ("is flat", ["screen", "--eyes-open", flat]),
        ("80 Hz", ["screen", "--eyes-open", slower]),
        ("missing: Oz", ["screen", *rests(), "--channels", "C3,Oz"]),
        ("screening.components is 0", ["screen", *rests(), "--protocol", tmp_path / "bad.toml"]),
        ("missing: FC3", ["neurofeedback", *rests(), "--replay", fewer]),
        ("too short", ["neurofeedback", *rests(), "--replay", short]),
        ("all of it was held", ["neurofeedback", *rests(), "--replay", flat]),
        ("80 Hz", ["neurofeedback", *rests(), "--replay", slower]),
        ("no such file", ["simulate", "--replay", tmp_path / "absent.edf"]),
        ("not a data folder", [*report, tmp_path / "none"]),
        ("X-9", [*report, clinic.store.folder]),
        ("clinic's data", ["demo", "--headless", "--data-dir", clinic.store.folder]),
    ]:
        assert cause in refusal(*arguments)
