"""Beats that are easy to miscount, in signals whose true beats are known."""

import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.signal
import wfdb
from conftest import ROOT, outcome, report, shared_data
from numpy.testing import assert_allclose

sys.path.insert(0, str(ROOT / "benches"))
from beats import record, save

pytestmark = pytest.mark.usefixtures("scratch")

# Each wave's time and width in ms, and its height in mV.
P = [(-160, 22, 0.15)]
QRS = [(-25, 8, -0.1), (0, 10, 1.1), (28, 9, -0.25)]
T = [(260, 45, 0.3)]
PACED = [(0, 24, 0.8), (60, 24, -0.45), (330, 55, -0.3)]


def beat_times(bpm, start=0.5, end=39.5):
    times = start + np.cumsum(60 / bpm * (1 + 0.03 * np.sin(1.1 * np.arange(900))))
    return times[times < end]


def waves(shape, beats, rate, squeeze=1):
    time, lead = np.arange(40 * rate) / rate, np.zeros(40 * rate)
    for beat in beats:
        near = abs(time - beat) < 0.7 / squeeze
        for at, width, height in shape:
            offset = 1e3 * squeeze * (time[near] - beat) - at
            lead[near] += height * np.exp(-0.5 * (offset / width) ** 2)
    return lead


def hiss(count, size=1.0):
    return np.random.default_rng(4).normal(0, size, count)


def rhythm(lead, rate, flags=""):
    return report(f"rhythm {save(Path(), lead + hiss(len(lead), 0.01), rate)} {flags}")


@pytest.mark.parametrize("rate", [250, 1000])
@pytest.mark.parametrize(
    "shape",
    [
        P + QRS + [(280, 26, 1.7)],
        P + QRS + [(250, 40, -2.5)],
        P + PACED + [(-50, 1, 5)],
        P + PACED + [(-240, 1, -3), (-50, 1, 4)],
    ],
    ids=["peaked T", "deep T", "one spike", "two spikes"],
)
def test_each_beat_counts_once(shape, rate):
    beats = beat_times(68)
    found, said = rhythm(waves(shape, beats, rate), rate)
    assert_allclose(found["beats_s"], beats, atol=0.012)
    assert "warning" not in said


def test_a_papers_detector_that_counts_t_waves_is_contradicted():
    beats = beat_times(68)
    _, said = rhythm(waves(QRS + [(280, 26, 1.2)], beats, 500), 500, "--detector amplitude")
    assert f"the default one finds {len(beats)}" in said


@pytest.mark.parametrize("second", [-1, 1], ids=["R and S", "two humps"])
def test_peaks_of_one_size_add_no_variability(second):
    beats = beat_times(70)
    breath = 1 + 0.06 * np.sin(1.6 * np.arange(20_000) / 500)
    lead = waves([(0, 9, 1)], beats, 500) * breath + waves([(40, 9, second)], beats, 500)
    found, _ = rhythm(lead, 500)
    assert np.ptp(found["beats_s"] - beats) < 0.003


def test_every_lead_of_a_real_record_has_the_same_variability():
    path = shared_data("wfdb") / "s0010_re"
    for lead in wfdb.rdheader(str(path)).sig_name:
        assert report(f"rhythm {path}.hea --channel {lead}")[0]["rmssd_ms"] == pytest.approx(
            10.5, abs=2
        )


@pytest.mark.parametrize("seconds", [3, 10])
def test_short_strips_with_ectopic_beats_are_no_noise(seconds):
    signal, beats = record(shared_data("wfdb"), "208")
    found = true = 0
    for start in range(0, 1700, 60):
        strip = save(Path(), signal[360 * start :][: 360 * seconds], 360)
        own, _ = report(f"rhythm {strip}")
        assert not any(stretch["is_noise"] for stretch in own["stretches"])
        found += len(own["beats_s"])
        true += np.sum((beats > start) & (beats < start + seconds))
    assert found == pytest.approx(true, rel=0.04)


def test_a_dropped_beat_leaves_its_pause():
    slots = beat_times(75)
    beats = np.delete(slots, np.s_[7::5])
    found, _ = rhythm(waves(P, slots, 500) + waves(QRS + T, beats, 500), 500)
    assert_allclose(found["beats_s"], beats, atol=0.003)


@pytest.mark.parametrize(("bpm", "squeeze"), [(170, 1.6), (240, 2.5), (380, 4), (700, 7.5)])
def test_an_animals_heart_needs_no_flag(bpm, squeeze):
    beats = beat_times(bpm, 0, 39.9)
    found, _ = rhythm(waves(P + QRS + T, beats, 2000, squeeze), 2000)
    assert_allclose(found["beats_s"], beats, atol=0.002)
    assert found["mean_rr_ms"] == pytest.approx(1e3 * np.diff(beats).mean(), rel=1e-3)


def test_a_persons_beats_follow_a_tachycardia():
    fast, slow = beat_times(240, 0, 12), beat_times(60, 12)
    lead = waves(QRS + T, fast, 500, 2) + waves(P + QRS + T, slow, 500)
    found = np.array(rhythm(lead, 500)[0]["beats_s"])
    assert_allclose(found[found < 12], fast, atol=0.003)
    assert_allclose(found[found > 20], slow[slow > 20], atol=0.003)


NOISES = {
    "white": lambda: hiss(20_000, 0.1),
    "brown": lambda: np.cumsum(hiss(20_000, 0.01)),
    "mains": lambda: np.sin(2 * np.pi * 50.02 * np.arange(20_000) / 500),
    "alpha": lambda: scipy.signal.lfilter(
        *scipy.signal.butter(2, [8, 12], "band", fs=500), hiss(20_000)
    ),
    "muscle": lambda: np.load(shared_data("noise") / "ma.npy")[:, 0],
}


@pytest.mark.parametrize("detector", ["adaptive", "amplitude", "slope"])
@pytest.mark.parametrize("kind", NOISES)
def test_noise_gets_no_rate(kind, detector):
    found, said = rhythm(NOISES[kind](), 500, f"--detector {detector}")
    assert found["beats_s"] == [] and found["mean_rr_ms"] is None
    assert "noise" in said


def test_a_stretch_of_noise_is_told_and_left_out():
    beats = beat_times(70)
    lead = waves(P + QRS + T, beats, 500)
    lead[5000:15_000] = hiss(10_000, 0.4)
    found, said = rhythm(lead, 500)
    assert_allclose(found["beats_s"], beats[abs(beats - 20) > 10], atol=0.003)
    assert [own["is_noise"] for own in found["stretches"]] == [False, True, True, False]
    assert found["sdnn_ms"] < 25
    assert "20 of 40 s" in said


def test_acquire_refuses_electrodes_that_hold_only_noise():
    noise = hiss(20_000 * 12, 100).reshape(-1, 12)
    labels = ["II", *(f"e{at}" for at in range(11))]
    wfdb.wrsamp("n", 500, ["uV"] * 12, labels, p_signal=noise, fmt=["16"] * 12)
    rows = [f"e{at},{150 * np.cos(at):.1f},{150 * np.sin(at):.1f},{20 * at}" for at in range(11)]
    Path("l.csv").write_text("\n".join(["label,x_mm,y_mm,z_mm", *rows]))
    done = outcome("acquire n.hea --layout l.csv -o m.h5")
    assert done.returncode == 1 and "beat" in done.stderr
    assert not Path("m.h5").exists()
