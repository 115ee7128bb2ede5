"""Beat detectors beside NeuroKit2 and XQRS: F1, speed, and memory over a day.

Usage: python benches/beats.py WFDB_FOLDER [--binary PATH]

The folder holds the records 100, 208 and 118e24. Memory is measured by GNU time.
"""

import argparse
import json
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import neurokit2
import numpy as np
import scipy.signal
import wfdb
from numpy.typing import NDArray
from wfdb.processing import compare_annotations, xqrs_detect

Signal = NDArray[np.float64]
RECORDS = ["100", "208", "118e24"]


def record(folder: Path, name: str) -> tuple[Signal, Signal]:
    """The first channel at 360 Hz, and the times of its reference beats."""
    labels = wfdb.rdann(str(folder / name), "atr")
    beats = labels.sample[np.isin(labels.symbol, list("NLRBaJASjenVErF/Q?f"))]
    return wfdb.rdrecord(str(folder / name)).p_signal[:, 0], beats / 360


def motion_noise(folder: Path) -> Signal:
    """Electrode motion: what the noisy minutes of 118e24 leave once its usual beat is taken out."""
    signal, beats = record(folder, "118e24")
    left = scipy.signal.filtfilt(*scipy.signal.butter(2, 0.5 / 180, "high"), signal)
    offsets, marks = np.arange(-80, 150), np.round(360 * beats[2:-2]).astype(int)
    usual = np.median(left[marks[:, None] + offsets], axis=0)
    shapes = np.column_stack([usual, np.gradient(usual)]) * (abs(offsets) < 30)[:, None]
    for mark in marks:
        own = left[mark + offsets] - usual
        left[mark + offsets] = (
            own - shapes @ np.linalg.lstsq(np.diff(shapes, axis=0), np.diff(own))[0]
        )
    seconds = np.arange(len(left)) / 360
    left = scipy.signal.filtfilt(*scipy.signal.butter(4, 30 / 180), left)
    return np.asarray(left[(seconds > 300) & ((seconds - 300) % 240 < 120)])


def with_noise(signal: Signal, beats: Signal, noise: Signal, decibels: float) -> Signal:
    """As in the Noise Stress Test: two minutes on and two off, against a QRS power of size²/8."""
    size = np.median([np.ptp(signal[at - 18 : at + 18]) for at in (360 * beats[5:300]).astype(int)])
    seconds, scale = (
        np.arange(len(signal)) / 360,
        size / 8**0.5 / 10 ** (decibels / 20) / noise.std(),
    )
    noisy = (seconds > 300) & ((seconds - 300) % 240 < 120)
    return np.asarray(signal + noisy * scale * np.resize(np.roll(noise, 5000), len(signal)))


def copies(folder: Path) -> Iterator[tuple[str, Signal, int, Signal]]:
    noise = motion_noise(folder)
    for name in RECORDS:
        signal, beats = record(folder, name)
        yield name, signal, 360, beats
        for rate in [125, 2000]:
            resampled = scipy.signal.resample_poly(signal - signal[0], rate, 360)
            yield f"{name}, {rate} Hz", resampled, rate, beats
        for decibels in [6, 0]:
            yield f"{name}, {decibels} dB", with_noise(signal, beats, noise, decibels), 360, beats


def f1(found: Any, beats: Signal) -> float:
    milliseconds = (np.round(1e3 * np.asarray(times)).astype(int) for times in (beats, found))
    return float(2 * compare_annotations(*milliseconds, 151).tp / (len(beats) + len(found)))


def by_neurokit(signal: Signal, rate: int) -> Any:
    return neurokit2.ecg_findpeaks(neurokit2.ecg_clean(signal, rate), rate)["ECG_R_Peaks"] / rate


def by_xqrs(signal: Signal, rate: int) -> Any:
    return xqrs_detect(signal, rate, verbose=False) / rate


def save(folder: Path, signal: Signal, rate: int) -> Path:
    (folder / "copy.hea").write_text(f"copy 1 {rate}\ncopy.dat 16 1000\n")
    np.round(1e3 * signal).astype("<i2").tofile(folder / "copy.dat")
    return folder / "copy.hea"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("records", type=Path)
    parser.add_argument("--binary", type=Path, default=Path("target/release/cardiofield"))
    options = parser.parse_args()

    def ours(path: Path, detector: str = "adaptive") -> bytes:
        return subprocess.check_output(
            [options.binary, "rhythm", path, "--json", "--detector", detector]
        )

    signal, times = record(options.records, "100")[0], []
    for _ in range(11):
        start = time.perf_counter()
        by_neurokit(signal, 360)
        middle, output = time.perf_counter(), ours(options.records / "100.hea")
        times.append(
            (middle - start, time.perf_counter() - middle, json.loads(output)["detector_seconds"])
        )
    theirs, whole, detector = (
        1e3 * statistics.median(column) for column in zip(*times, strict=True)
    )
    print(f"Record 100: NeuroKit2 {theirs:.0f} ms")
    for label, taken in [("Our detector", detector), ("The whole command", whole)]:
        print(f"{label}: {taken:.1f} ms, {theirs / taken:.1f} times faster")

    with tempfile.TemporaryDirectory(dir=options.binary.parent) as name:
        folder = Path(name)
        header, half_hour = save(folder, signal, 360), (folder / "copy.dat").read_bytes()
        with open(folder / "copy.dat", "ab") as day:
            day.writelines([half_hour] * 47)
        words = [
            "time",
            "-f",
            "24 hours: %e s, %M kB",
            options.binary,
            "rhythm",
            header,
            "-o",
            folder / "p.png",
        ]
        subprocess.run(words, stdout=subprocess.DEVNULL, check=True)

        print(f"{'F1':18}adaptive amplitude   slope NeuroKit2    XQRS")
        for label, signal, rate, beats in copies(options.records):
            path = save(folder, signal, rate)
            found = [
                json.loads(ours(path, kind))["beats_s"]
                for kind in ["adaptive", "amplitude", "slope"]
            ]
            found += [by_neurokit(signal, rate)] + ([by_xqrs(signal, rate)] if rate <= 360 else [])
            print(
                f"{label:17}" + "".join(f"{f1(times, beats):9.4f}" for times in found), flush=True
            )


if __name__ == "__main__":
    main()
