"""Beat detection and rhythm measures beside NeuroKit2 and XQRS, on cardiologists' labels."""

import json
import sys
from pathlib import Path

import neurokit2
import numpy as np
import pytest
import scipy.signal
import wfdb
from conftest import ROOT, shared_data

sys.path.insert(0, str(ROOT / "benches"))
from beats import RECORDS, by_neurokit, by_xqrs, f1, motion_noise, record, save, with_noise


def rhythm(run, path, flags=""):
    return json.loads(run(f"rhythm --json {flags}", path))


@pytest.mark.parametrize("name", RECORDS)
def test_the_default_detector_keeps_up_with_its_peers(run, name):
    folder = shared_data("wfdb")
    signal, beats = record(folder, name)
    ours = rhythm(run, folder / f"{name}.hea", f"--reference {folder / name}.atr")
    best = max(f1(peer(signal, 360), beats) for peer in [by_neurokit, by_xqrs])
    assert f1(ours["beats_s"], beats) >= best - 0.002
    assert ours["score"]["f1"] == pytest.approx(f1(ours["beats_s"], beats), abs=4e-4)

    for rate in [125, 2000]:
        copy = save(Path(), scipy.signal.resample_poly(signal - signal[0], rate, 360), rate)
        assert f1(rhythm(run, copy)["beats_s"], beats) >= best - 0.002
    upright, inverted = (
        rhythm(run, save(Path(), sign * signal, 360))["beats_s"] for sign in [1, -1]
    )
    assert upright == inverted
    for channel in [0, 1]:
        noisy = with_noise(signal, beats, motion_noise(folder, channel), 6)
        found = f1(rhythm(run, save(Path(), noisy, 360))["beats_s"], beats)
        assert found > max(0.97, f1(by_neurokit(noisy, 360), beats))


@pytest.mark.parametrize("name", ["100", "208"])
def test_measures_equal_neurokits(run, name):
    folder = shared_data("wfdb")
    peaks = np.round(360 * record(folder, name)[1]).astype(int)
    ours = rhythm(run, folder / f"{name}.atr", "--max-rr-ms 9000")
    theirs = neurokit2.hrv_time(peaks, 360).iloc[0]
    for key, their_key in {"mean_rr_ms": "MeanNN", "sdnn_ms": "SDNN", "rmssd_ms": "RMSSD"}.items():
        assert ours[key] == pytest.approx(theirs[f"HRV_{their_key}"], rel=1e-8)
    assert ours["sd1_ms"] == pytest.approx(theirs["HRV_SDSD"] / 2**0.5, rel=1e-8)
    # A step of 18 samples is exactly 50 ms, which NeuroKit2's rounding puts on either side.
    steps = abs(np.diff(peaks, 2))
    assert ours["pnn50_percent"] == pytest.approx(100 * np.sum(steps > 18) / (len(peaks) - 1))
    assert 0 <= theirs["HRV_pNN50"] - ours["pnn50_percent"] + 1e-9 <= 100 * np.mean(steps == 18)


def test_band_powers_are_near_neurokits_on_a_smooth_rhythm(run):
    run(
        "rig record --case healthy --duration-s 900 -o raw.edf --rig",
        ROOT / "configs/ellipse.rig.toml",
    )
    ours = rhythm(run, "raw.truth.json")
    peaks = np.round(1e4 * np.array(ours["beats_s"])).astype(int)
    theirs = neurokit2.hrv_frequency(peaks, 10_000, normalize=False, interpolation_rate=4).iloc[0]
    assert [ours["lf_ms2"], ours["hf_ms2"]] == pytest.approx(
        [theirs.HRV_LF, theirs.HRV_HF], rel=0.1
    )


def test_a_real_arterial_line_has_one_plausible_pulse_a_beat(run):
    path = shared_data("wfdb") / "03700181.hea"
    beats = json.loads(run("telemetry --json", path))["beats"]
    pressure = wfdb.rdrecord(str(path.with_suffix(""))).p_signal[:, 1]
    pulses = scipy.signal.find_peaks(pressure, distance=37, prominence=3)[0]
    assert len(beats) == pytest.approx(len(pulses), rel=0.01)
    ours = [beat["pressures_mmhg"][0] for beat in beats[:-1]]
    assert np.mean([20 < p["diastolic"] < p["mean"] < p["systolic"] < 80 for p in ours]) > 0.99
    assert np.median([p["systolic"] for p in ours]) == pytest.approx(
        np.median(pressure[pulses]), abs=0.5
    )
