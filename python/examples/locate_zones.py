"""Learn where an ischemic zone lies from noisy maps, and score that on bodies never seen.

Usage: python python/examples/locate_zones.py
"""

import numpy as np
from numpy.typing import NDArray

import cardiofield

Table = NDArray[np.float64]
RECIPE = {
    "conductors": ["bounded"],
    "heart": {"cells": 3000},
    "electrodes": {"belts": 8, "per_belt": 12},
    "time": {"rate_hz": 200, "samples": 111},
    "population": {
        "count": 600,
        "cases_per_subject": 2,
        "ectopic_percent": 0,
        "zones": {"count": 1, "diameter_mm": {"min": 20, "max": 50}},
    },
}


def load(split: str) -> tuple[Table, Table, Table]:
    """Early ST maps at unit size, the zones' centres from the hearts', and the hearts' radii."""
    features, offsets, radii = [], [], []
    for sample in cardiofield.Population(RECIPE, split):
        early_st, labels = sample["noisy_maps"][44:52].mean(axis=0), sample["labels"]
        early_st -= early_st.mean()
        features.append(early_st / np.linalg.norm(early_st))
        offsets.append([labels[f"zone1_{axis}_mm"] - labels[f"heart_{axis}_mm"] for axis in "xyz"])
        radii.append(labels["heart_radius_mm"])
    return np.array(features), np.array(offsets), np.array(radii)


def main() -> None:
    (features, offsets, _), (unseen, truth, radii) = load("train"), load("test")
    ridge = features.T @ features + 0.1 * np.eye(features.shape[1])
    weights = np.linalg.solve(ridge, features.T @ offsets)
    for name, guess in [
        ("The usual place", offsets.mean(axis=0)[None]),
        ("Ridge regression", unseen @ weights),
    ]:
        on_the_wall = radii[:, None] * guess / np.linalg.norm(guess, axis=1, keepdims=True)
        error = np.median(np.linalg.norm(on_the_wall - truth, axis=1))
        print(f"{name}: a median of {error:.1f} mm off, in {len(truth)} test cases")


if __name__ == "__main__":
    main()
