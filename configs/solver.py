"""A solver for `cardiofield study`: Tikhonov's, with a fixed λ. Put your own method in `solve`."""

import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Table = NDArray[np.float64]


def solve(maps: Table, lead_field: Table) -> Table:
    """From [time, electrode] and [source, electrode], return [time, source]."""
    left, values, right = np.linalg.svd(lead_field, full_matrices=False)
    gains = values / (values**2 + (0.03 * values[0]) ** 2)
    return np.asarray((maps @ right.T * gains) @ left.T)


if __name__ == "__main__":
    # It also holds sources.npy, triangles.npy, electrodes.npy and problem.json.
    folder = Path(sys.argv[1])
    estimate = solve(np.load(folder / "maps.npy"), np.load(folder / "lead_field.npy"))
    np.save(folder / "estimate.npy", estimate)
