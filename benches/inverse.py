"""Time `cardiofield invert` against the same work by NumPy's SVD, in one run.

Usage: python benches/inverse.py [--binary PATH]
"""

import argparse
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np


def by_numpy(folder: Path) -> None:
    """Read, factor, choose λ by GCV, solve and write."""
    maps, lead_field = np.load(folder / "maps.npy"), np.load(folder / "a.npy")
    left, values, right = np.linalg.svd(lead_field, full_matrices=False)
    components = maps @ right.T
    powers, grid = (components**2).sum(axis=0), values[0] * np.geomspace(1e-7, 1, 280)
    kept = values**2 / (values**2 + grid[:, None] ** 2)
    residuals = (maps**2).sum() - powers.sum() + ((1 - kept) ** 2 * powers).sum(axis=1)
    best = np.argmin(residuals / (maps.shape[1] - kept.sum(axis=1)) ** 2)
    np.save(folder / "theirs.npy", components * (kept[best] / values) @ left.T)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, default=Path("target/release/cardiofield"))
    binary = parser.parse_args().binary.resolve()
    with tempfile.TemporaryDirectory(dir=binary.parent) as name:
        folder = Path(name)

        def run(words: str) -> None:
            subprocess.run([binary, *words.split()], cwd=folder, check=True, capture_output=True)

        print("1001 samples of 1200 electrodes\nsources   NumPy, s   ours, s   ratio   difference")
        for sources in [600, 1000, 2500, 10_000]:
            (folder / "r.toml").write_text(f"heart.cells = {sources}")
            run("export r.toml --what lead-field -o a.npy")
            run("export r.toml --what maps -o maps.npy")
            maps = np.load(folder / "maps.npy")
            noise = np.random.default_rng(1).normal(0, maps.std() / 10**1.5, maps.shape)
            np.save(folder / "maps.npy", maps + noise)
            times = []
            for _ in range(11):
                start = time.perf_counter()
                by_numpy(folder)
                middle = time.perf_counter()
                run("invert maps.npy --transfer a.npy --method tikhonov0 -o ours.npy")
                times.append((middle - start, time.perf_counter() - middle))
            slow, quick = (statistics.median(column) for column in zip(*times, strict=True))
            ours, theirs = np.load(folder / "ours.npy"), np.load(folder / "theirs.npy")
            difference = np.linalg.norm(ours - theirs) / np.linalg.norm(theirs)
            print(f"{sources:7}{slow:11.2f}{quick:10.2f}{slow / quick:8.1f}{difference:13.1e}")


if __name__ == "__main__":
    main()
