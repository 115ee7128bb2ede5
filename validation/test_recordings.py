"""pyedflib, wfdb and mne-realtime against our recordings, readers and server."""

import importlib.util
import json
import subprocess
from collections import Counter
from pathlib import Path

import numpy as np
import pyedflib
import pytest
import wfdb
from conftest import BINARY, shared_data
from numpy.testing import assert_allclose

BODY = "heart.cells = 2000\nelectrodes = { belts = 2, per_belt = 3 }"


def record(run, rig, flags="", name="raw.edf"):
    Path("body.toml").write_text(BODY)
    Path("rig.toml").write_text(rig)
    run(f"rig record body.toml --rig rig.toml {flags} -o {name}")
    return name


def signal(run, path, channel):
    run(f"export --what signal --channel {channel} -o s.npy", path)
    return np.load("s.npy")


def assert_read_as_pyedflib_does(run, path):
    info = json.loads(run("info --json", path))
    with pyedflib.EdfReader(str(path)) as file:
        assert [channel["label"] for channel in info["channels"]] == file.getSignalLabels()
        for index, channel in enumerate(info["channels"]):
            assert channel["rate_hz"] == pytest.approx(file.getSampleFrequency(index))
            assert channel["unit"] == file.getPhysicalDimension(index)
            assert_allclose(signal(run, path, index), file.readSignal(index), atol=1e-8)
        times, durations, texts = file.readAnnotations()
    assert [event["text"] for event in info["events"]] == list(texts)
    assert_allclose([event["time_s"] for event in info["events"]], times, atol=1e-6)
    assert_allclose([event["duration_s"] for event in info["events"]], durations.clip(0), atol=1e-6)
    return Counter(text.split()[0] for text in texts)


def test_pyedflib_reads_every_sample_and_event_of_a_run(run):
    kinds = assert_read_as_pyedflib_does(run, record(run, ""))
    cycle = {"START": 1, "KPR": 24, "PLANE": 25, "KAL": 25, "ACP": 100, "RADII": 125, "KM": 25}
    assert kinds == {**cycle, "POSTURE": 1}


def test_dense_events_and_wide_samples_are_valid(run):
    dense = "amplifier.gain_db = 80\ndisturbances.posture_shifts = 1000"
    assert (
        assert_read_as_pyedflib_does(run, record(run, dense, "--duration-s 9"))["POSTURE"] == 1000
    )
    wide = "kind = 'simultaneous'\nconverter = { bits = 24, rate_hz = 733.3 }"
    assert_read_as_pyedflib_does(run, record(run, wide, "--duration-s 5", "raw.bdf"))


@pytest.mark.parametrize("bits", [8, 10, 12])
@pytest.mark.parametrize("gain_db", [60, 63.7, 66, 70, 73])
def test_a_calibration_pulse_reads_as_one_millivolt(run, bits, gain_db):
    rig = f"base = 'ideal'\nconverter.bits = {bits}\namplifier.gain_db = {gain_db}"
    with pyedflib.EdfReader(record(run, rig, "--duration-s 5")) as file:
        start, lasts, _ = next(
            row for row in zip(*file.readAnnotations(), strict=True) if row[2] == "KAL"
        )
        for channel in range(20):
            rate = file.getSampleFrequency(channel)
            pulses = file.readSignal(channel)[
                round(start * rate) + 2 : round((start + lasts) * rate) - 2
            ]
            step = 1e4 / 10 ** (gain_db / 20) / 2**bits
            assert file.getPhysicalDimension(channel) == "mV"
            assert abs(pulses.max() - 1) <= step and abs(pulses.min()) <= step


def test_other_peoples_edf_files(run):
    paths = sorted(shared_data("edf").glob("*.[eb]df"))
    assert len(paths) >= 4
    for path in paths:
        assert_read_as_pyedflib_does(run, path)


def test_other_peoples_wfdb_records(run):
    paths = sorted(shared_data("wfdb").glob("*.hea"))
    assert len(paths) >= 9
    for path in paths:
        theirs = wfdb.rdrecord(str(path.with_suffix("")), smooth_frames=False)
        info = json.loads(run("info --json", path))
        for index, channel in enumerate(info["channels"]):
            assert (channel["label"], channel["unit"]) == (
                theirs.sig_name[index],
                theirs.units[index],
            )
            assert channel["rate_hz"] == theirs.fs * theirs.samps_per_frame[index]
            assert_allclose(signal(run, path, index), theirs.e_p_signal[index], atol=1e-9)
        assert len(info["channels"]) == theirs.n_sig
        if path.with_suffix(".atr").exists():
            labels = wfdb.rdann(str(path.with_suffix("")), "atr")
            assert [event["text"].split()[0] for event in info["events"]] == labels.symbol
            assert_allclose(
                [event["time_s"] for event in info["events"]], labels.sample / theirs.fs
            )


@pytest.mark.parametrize("packing", [8, 16, 24, 32, 61, 80, 160, 212, 310, 311])
def test_random_bytes_in_every_wfdb_packing(run, packing):
    # Five signals share groups of two and three samples, and the frames fill several blocks.
    frames, words = 4998, np.random.default_rng(packing).integers(0, 2**32, 25_000, np.uint32)
    (words & 0x3FFFFFFF if packing == 311 else words).astype("<u4").tofile("r.dat")
    lines = [f"r.dat {packing} 100(3)/mV 0 0 7" for _ in range(5)]
    Path("r.hea").write_text("\n".join([f"r 5 250 {frames}", *lines, ""]))
    theirs = wfdb.rdrecord("r").p_signal
    for index in range(5):
        assert_allclose(signal(run, "r.hea", index), theirs[:, index], atol=1e-9)


def test_a_real_recording_is_averaged_as_numpy_averages_it(run):
    path = shared_data("wfdb") / "s0010_re.hea"
    rows = [
        f"v{n + 1},{155 * np.cos(a):.0f},{155 * np.sin(a):.0f},320"
        for n, a in enumerate(np.arange(6) * 0.3)
    ]
    Path("chest.csv").write_text("\n".join(["label,x_mm,y_mm,z_mm", *rows]))
    report = json.loads(run("acquire --layout chest.csv --reference wilson -o m.h5 --json", path))
    run("export m.h5 --what maps -o maps.npy")
    start = json.loads(Path("maps.npy.json").read_text())["start_s"]
    ours = 1e3 * np.load("maps.npy")[round(-1e3 * start) - 150 :][:400]

    from wfdb.processing import xqrs_detect

    leads = wfdb.rdrecord(str(path.with_suffix(""))).p_signal[:, 6:12]
    beats = xqrs_detect(leads[::4, 2], 250, verbose=False)[1:-1] * 4
    assert report["sweeps_used"] >= 0.9 * len(beats)
    means = (
        np.mean([leads[at + lag - 150 :][:400] for at in beats], axis=0) for lag in range(-90, 90)
    )
    centred = ours - ours.mean(axis=0)
    error = min(np.linalg.norm(mean - mean.mean(axis=0) - centred) for mean in means)
    assert error / np.linalg.norm(centred) < 0.1


def fieldtrip_module():
    """The client alone, since importing the package would load all of MNE."""
    package = Path(importlib.util.find_spec("mne_realtime").origin).parent
    spec = importlib.util.spec_from_file_location("FieldTrip", package / "externals/FieldTrip.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def test_the_client_of_mne_realtime_reads_our_server(run):
    record(run, "frame.planes = 2")
    words = "rig serve body.toml --rig rig.toml --listen 127.0.0.1:0 --speed 1e6"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([BINARY, *words.split()], **pipes) as server:
        try:
            port = int(server.stdout.readline().rsplit(":", 1)[1])
            assert "ended" in server.stderr.readline()
            client = fieldtrip_module().Client()
            client.connect("127.0.0.1", port)
            header, data, events = client.getHeader(), client.getData(), client.getEvents()
            assert client.wait(0, 0, 0) == (len(data), len(events))
            client.disconnect()
        finally:
            server.terminate()
    with pyedflib.EdfReader("raw.edf") as file:
        assert header.labels == file.getSignalLabels()
        assert header.fSample == pytest.approx(1e3 / 2.64)
        assert_allclose(data[:, 19], file.readSignal(19), atol=1e-6)
        assert_allclose(data[::25, 20], file.readSignal(20), atol=1e-4)
        times, _, texts = file.readAnnotations()
    words = [b" ".join([event.type, event.value]).decode().strip() for event in events]
    assert words == [*texts, "END"]
    assert_allclose([event.sample for event in events[:-1]], times / 2.64e-3, atol=0.01)
