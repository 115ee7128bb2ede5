"""Populations: speed beside one dense NumPy product, scale, and how many healthy ECGs are normal.

Usage: python benches/population.py [--binary PATH]

It needs the package cardiofield, and GNU time.
"""

import argparse
import os
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import cardiofield

SMALL = """heart.cells = 1000
electrodes = { belts = 4, per_belt = 8 }
time = { rate_hz = 200, samples = 121 }
"""
LEADS = ["I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6"]


def measures(ecg: NDArray[np.float32], rate: float) -> dict[str, tuple[float, float, float]]:
    """Each measure of a healthy beat, with its normal range. Waves are measured above 20 µV."""
    leads = dict(zip(LEADS, 1e3 * ecg.T, strict=True))
    visible = np.flatnonzero(np.abs(ecg).max(axis=1) > 20e-6)
    waves = np.split(visible, np.flatnonzero(np.diff(visible) > 0.012 * rate) + 1)
    p, qrs, t = waves if len(waves) == 3 else [visible] * 3
    upright = [leads[name][p].sum() for name in ["I", "II"]] + [-leads["aVR"][p].sum()]
    t_signs = [leads[name][t].sum() for name in ["I", "II", "V4", "V5", "V6"]] + [
        -leads["aVR"][t].sum()
    ]
    sizes = np.ptp(1e3 * ecg[qrs], axis=0)
    return {
        "P, ms": (1e3 * len(p) / rate, 0, 120),
        "P, mV": (1e3 * ecg[p].max(), 0, 0.25),
        "P's signs": (float(min(upright) > 0), 0.5, 2),
        "QRS, ms": (1e3 * (qrs[-1] - qrs[0]) / rate, 0, 110),
        "axis, degrees": (
            np.degrees(np.arctan2(leads["aVF"][qrs].sum(), leads["I"][qrs].sum())),
            -30,
            90,
        ),
        "R in II, mV": (leads["II"][qrs].max(), 0, 2),
        "S in V1, mV": (-leads["V1"][qrs].min(), 0, 3),
        "R in V5, mV": (leads["V5"][qrs].max(), 0, 3),
        "largest limb lead, mV": (sizes[:6].max(), 0.5, np.inf),
        "largest chest lead, mV": (sizes[6:].max(), 1, np.inf),
        "T's signs": (float(min(t_signs) > 0), 0.5, 2),
    }


def healthy(count: int, cells: int) -> cardiofield.Bank:
    population = {"count": count, "ectopic_percent": 0, "zones": {"count": 0}}
    return cardiofield.simulate(
        {
            "heart": {"cells": cells},
            "electrodes": {"belts": 1, "per_belt": 1},
            "population": population,
        }
    )


def normality(bank: cardiofield.Bank) -> tuple[list[str], NDArray[np.float64], NDArray[np.bool_]]:
    """The measures' names, their values as [case, measure], and which are normal."""
    rows = [measures(bank.ecg(case), bank.rate_hz) for case in range(len(bank))]
    values, least, most = np.array([list(row.values()) for row in rows]).transpose(2, 0, 1)
    return list(rows[0]), values, (least < values) & (values < most)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, default=Path("target/release/cardiofield"))
    binary, cores = parser.parse_args().binary.absolute(), os.cpu_count() or 1

    def build(recipe: str, count: int) -> tuple[float, float]:
        """Seconds, and peak MB."""
        with tempfile.TemporaryDirectory(dir=binary.parent) as folder:
            Path(folder, "r.toml").write_text(f"{recipe}population.count = {count}\n")
            words = ["time", "-f", "%e %M", str(binary), "bank", "r.toml"]
            done = subprocess.run(words, cwd=folder, capture_output=True, text=True, check=True)
        seconds, kilobytes = done.stderr.split()[-2:]
        return float(seconds), float(kilobytes) / 1e3

    moments, field = np.ones((1001, 38186), np.float32), np.ones((38186, 1200), np.float32)
    products = []
    for _ in range(5):
        start = time.perf_counter()
        moments @ field
        products.append(time.perf_counter() - start)
    product, bounded = statistics.median(products), 'conductors = ["bounded"]\n'
    print(f"One dense product: {1e3 * product:.0f} ms")
    for name, recipe, conductors in [
        ("Full size, two conductors", "", 2),
        ("Full size, bounded", bounded, 1),
        ("200 electrodes, bounded", bounded + "electrodes = {belts = 10, per_belt = 20}\n", 1),
    ]:
        seconds, megabytes = build(recipe, 100)
        each = seconds / 100
        ratio = product * conductors / each
        print(f"{name}: {1e3 * each:.0f} ms a case, 1/{ratio:.1f} of a product a conductor")
        print(f"  {3600 / each / cores:.0f} cases a core-hour, {megabytes:.0f} MB")
    for count in [1000, 10_000]:
        print("{} small cases: {:.1f} s, {:.0f} MB".format(count, *build(SMALL, count)))

    names, values, normal = normality(healthy(500, 38186))
    print(f"Normal in every way: {100 * normal.all(axis=1).mean():.1f} % of {len(values)}")
    for name, column, share in zip(names, values.T, normal.mean(axis=0), strict=True):
        low, middle, high = np.percentile(column, [5, 50, 95])
        print(f"  {name:24}{low:8.2f}{middle:8.2f}{high:8.2f}{100 * share:8.1f} % normal")


if __name__ == "__main__":
    main()
