"""Beat detectors beside NeuroKit2 and XQRS: F1, speed, and memory over a day.

Usage: python benches/beats.py WFDB_FOLDER [--binary PATH]

The folder holds the records 100, 208 and 118e24, and `noise/em.npy` lies beside it.
Memory is measured by GNU time.
"""

import argparse
import itertools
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
import scipy.stats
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


def motion_noise(folder: Path, channel: int) -> Signal:
    """A minute of electrode motion. The detector was fitted to channel 0."""
    noise = np.load(folder.parent / "noise/em.npy")[:, channel].astype(float)
    return np.asarray(noise - noise.mean())


def with_noise(signal: Signal, beats: Signal, noise: Signal, decibels: float) -> Signal:
    """With the Noise Stress Test's powers: size²/8 for QRS, and the noise's second by second."""
    size = np.median([np.ptp(signal[at - 18 : at + 18]) for at in (360 * beats[5:300]).astype(int)])
    level = scipy.stats.trim_mean(noise.reshape(-1, 360).std(axis=1), 0.05)
    scale = size / 8**0.5 / 10 ** (decibels / 20) / level
    return np.asarray(signal + scale * np.resize(noise, len(signal)))


def copies(folder: Path) -> Iterator[tuple[str, Signal, int, Signal]]:
    for name in RECORDS:
        signal, beats = record(folder, name)
        yield name, signal, 360, beats
        for rate in [125, 2000]:
            resampled = scipy.signal.resample_poly(signal - signal[0], rate, 360)
            yield f"{name}, {rate} Hz", resampled, rate, beats
        for decibels, channel in itertools.product([6, 0], [0, 1]):
            noisy = with_noise(signal, beats, motion_noise(folder, channel), decibels)
            yield f"{name}, {decibels} dB, {channel}", noisy, 360, beats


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
            [options.binary, "rhythm", path, "--json", "--detector", detector],
            stderr=subprocess.DEVNULL,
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
