"""Boundary elements beside OpenMEEG on one mesh, each against the cylinder's series.

Usage: python benches/against_openmeeg.py [--binary PATH]
"""

import argparse
import os
import subprocess
import tempfile
import time
from pathlib import Path

import h5py
import numpy as np
import openmeeg
from numpy.typing import NDArray

Table = NDArray[np.float64]
START = "reference = 'average'\nheart.cells = 100\nconductors = ['bounded']\ntime.samples = 1\n"
REQUIRED = 10


def median_error(maps: Table, series: Table) -> float:
    differences = maps - maps.mean(axis=1, keepdims=True) - series
    return 100 * float(
        np.median(np.linalg.norm(differences, axis=1) / np.linalg.norm(series, axis=1))
    )


def by_openmeeg(bank: h5py.File) -> Table:
    # It wants triangles that face inward.
    mesh = (bank["torso/position"][:], bank["torso/triangles"][:][:, ::-1].astype(np.int64))
    geometry = openmeeg.make_nested_geometry([mesh], [0.22])
    cells = np.hstack([bank["cells/position"][:], bank["cells/normal"][:]])
    system = openmeeg.HeadMat(geometry)
    system.invert()
    sources = openmeeg.DipSourceMat(geometry, openmeeg.Matrix(np.asfortranarray(cells)), "Brain")
    places = openmeeg.Matrix(np.asfortranarray(bank["electrodes/position"][:]))
    reading = openmeeg.Head2EEGMat(geometry, openmeeg.Sensors(places, geometry))
    return np.array(openmeeg.GainEEG(system, sources, reading).array().T)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, default=Path("target/release/cardiofield"))
    binary = parser.parse_args().binary.resolve()
    with tempfile.TemporaryDirectory(dir=binary.parent) as name:
        folder = Path(name)

        def run(torso: str, words: str) -> tuple[float, float]:
            """Return the seconds and the peak megabytes."""
            (folder / "r.toml").write_text(START + torso)
            start, quiet = time.perf_counter(), subprocess.DEVNULL
            process = subprocess.Popen(
                [binary, *words.split()], cwd=folder, stdout=quiet, stderr=quiet
            )
            peak = os.wait4(process.pid, 0)[2].ru_maxrss / 1024
            return time.perf_counter() - start, peak

        export = "export r.toml --what lead-field -o f.npy"
        run("", export)
        series = np.load(folder / "f.npy")
        print(
            "100 dipoles, 1200 electrodes\n            vertices   seconds     MB   median error, %"
        )
        for edge in [28, 20, 8.5, 14]:
            seconds, peak = run(f"torso.edge_mm = {edge}", export)
            error = median_error(np.load(folder / "f.npy"), series)
            run(f"torso.edge_mm = {edge}", "bank r.toml -o b.h5")
            with h5py.File(folder / "b.h5") as bank:
                vertices = len(bank["torso/position"])
            print(f"cardiofield{vertices:9}{seconds:10.2f}{peak:7.0f}{error:18.2f}")
        with h5py.File(folder / "b.h5") as bank:
            start = time.perf_counter()
            error = median_error(by_openmeeg(bank), series)
            theirs = time.perf_counter() - start
        print(f"OpenMEEG{vertices:12}{theirs:10.2f}{error:25.2f}\nRatio: {theirs / seconds:.0f}")
        if theirs < REQUIRED * seconds:
            raise SystemExit(f"less than {REQUIRED} times")


if __name__ == "__main__":
    main()
