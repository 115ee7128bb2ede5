"""Time `[body]` on one core, and its eikonal beside fim-python on a slab, in one run.

Usage: python benches/body.py    (needs cargo, numpy and fim-python)
"""

import itertools
import json
import os
import statistics
import subprocess
import time
from typing import Any, NamedTuple

import numpy as np
from fimpy.solver import create_fim_solver

SIZE_MM = np.array([60, 60, 20])
FIBRE = np.array([np.cos(np.radians(30)), np.sin(np.radians(30)), 0])
# The squared speeds, in (mm/ms)².
TENSOR = 0.3**2 * np.eye(3) + (0.6**2 - 0.3**2) * np.outer(FIBRE, FIBRE)


class Run(NamedTuple):
    seconds: float
    error_ms: float


def by_fim(spacing_mm: int) -> Run:
    """The same cubes as ours, each cut into six tetrahedra. Only the solving is timed."""
    counts = SIZE_MM // spacing_mm + 1
    nodes = np.indices(counts).reshape(3, -1).T * float(spacing_mm)
    corners = np.arange(len(nodes)).reshape(counts)[:-1, :-1, :-1].ravel()
    strides = [counts[1] * counts[2], counts[2], 1]
    paths = np.array([np.cumsum([0, *order]) for order in itertools.permutations(strides)])
    elements = (corners[:, None, None] + paths).reshape(-1, 4)
    tensors = np.broadcast_to(TENSOR, (len(elements), 3, 3)).copy()
    solver = create_fim_solver(nodes, elements, tensors, device="cpu", use_active_list=True)
    start = time.perf_counter()
    times = solver.comp_fim(np.array([0]), np.array([0.0]))
    seconds = time.perf_counter() - start
    exact = np.sqrt(np.einsum("ni,ij,nj->n", nodes, np.linalg.inv(TENSOR), nodes))
    return Run(seconds, float(np.sqrt(np.mean((times - exact) ** 2))))


def by_us() -> dict[str, Any]:
    build = "cargo build --release -p cardiofield-model --example timing --message-format json"
    built = subprocess.run(build.split(), check=True, stdout=subprocess.PIPE, text=True).stdout
    program = [json.loads(line).get("executable") for line in built.splitlines()][-2]
    one_core = {**os.environ, "RAYON_NUM_THREADS": "1"}
    with subprocess.Popen([program], env=one_core, stdout=subprocess.PIPE) as running:
        assert running.stdout
        result: dict[str, Any] = json.load(running.stdout)
        result["peak_mb"] = os.wait4(running.pid, 0)[2].ru_maxrss / 1024
    return result


def main() -> None:
    ours = by_us()
    body = ours["body"]
    stages = ", ".join(f"{name} {seconds:.2f}" for name, seconds in body["stages_s"].items())
    beats = sorted(body["beats_s"].values())
    print(body["field"])
    print(f"a new body: {sum(body['stages_s'].values()):.2f} core-seconds ({stages})")
    print(f"a new beat: median {statistics.median(beats):.3f}, longest {beats[-1]:.3f}")
    print(f"peak memory: {ours['peak_mb']:.0f} MB\n")
    print("slab   nodes   fim, s   error, ms   ours, s   prepare, s   error, ms   ratio")
    for spacing, slab in ours["slabs"].items():
        fim = by_fim(int(spacing))
        print(
            f"{spacing} mm{slab['nodes']:8}{fim.seconds:9.2f}{fim.error_ms:12.2f}"
            f"{slab['solve_s']:10.4f}{slab['prepare_s']:13.4f}{slab['error_ms']:12.2f}"
            f"{fim.seconds / slab['solve_s']:8.0f}"
        )


if __name__ == "__main__":
    main()
