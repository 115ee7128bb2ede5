"""Time `cardiofield bank` beside the dense products that it replaces, in one run.

Usage: python benches/against_numpy.py [--binary PATH] [--rounds N]
"""

import argparse
import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_info

SAMPLES, CELLS, ELECTRODES, PRODUCTS = 1001, 38_186, 1200, 42
REQUIRED_RATIO = 10


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def build(binary: Path, folder: Path, recipe: str | None = None) -> tuple[float, float, int]:
    """Build a bank, and return the seconds, the peak memory in MB and the file's bytes."""
    bank = folder / "bank.h5"
    command = [str(binary), "bank", "-o", str(bank)]
    if recipe is not None:
        (folder / "recipe.toml").write_text(recipe)
        command.append(str(folder / "recipe.toml"))
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    elapsed = time.perf_counter() - start
    if status != 0:
        raise SystemExit(f"{' '.join(command)} failed")
    size = bank.stat().st_size
    bank.unlink()
    return elapsed, usage.ru_maxrss / 1024, size


def write_only(path: Path, size: int) -> float:
    """The seconds to put that many bytes safely on the disk, which no program can beat."""
    block = os.urandom(1 << 22)

    def write() -> None:
        with path.open("wb") as file:
            for _ in range(size // len(block)):
                file.write(block)
            file.flush()
            os.fsync(file.fileno())

    elapsed = seconds(write)
    path.unlink()
    return elapsed


def scaling(binary: Path, folder: Path) -> None:
    published = subprocess.check_output([binary, "recipe", "published"], text=True)
    zone = '{ site = "inferior", diameter_mm = 30 }'
    many = "".join(f'[[case]]\nname = "c{case}"\nzones = [{zone}]\n' for case in range(210))
    recipes = {
        "published": published,
        "ten times the cells": f"heart.cells = {10 * CELLS}\n{published}",
        "ten times the cases": many,
    }
    for name, recipe in recipes.items():
        elapsed, memory, _ = min(build(binary, folder, recipe) for _ in range(2))
        print(f"{name:<22}{elapsed:8.2f} s{memory:8.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, default=Path("target/release/cardiofield"))
    parser.add_argument(
        "--rounds", type=int, default=6, help="the 42 products are spread over them"
    )
    options = parser.parse_args()

    with tempfile.TemporaryDirectory(dir=options.binary.parent) as name:
        folder = Path(name)
        # First, while this process is small: a child's peak memory starts from its parent's.
        scaling(options.binary, folder)
        random = np.random.default_rng(1)
        moments = random.standard_normal((SAMPLES, CELLS), dtype=np.float32)
        lead_field = random.standard_normal((CELLS, ELECTRODES), dtype=np.float32)
        moments @ lead_field
        dense, ours, disk = 0.0, [], []
        for products in np.array_split(np.arange(PRODUCTS), options.rounds):
            dense += sum(seconds(lambda: moments @ lead_field) for _ in products)
            # OpenBLAS's threads spin for a moment after a product.
            time.sleep(0.5)
            elapsed, _, size = build(options.binary, folder)
            ours.append(elapsed)
            disk.append(write_only(folder / "bytes", size))

    for library in threadpool_info():
        facts = ("internal_api", "version", "architecture", "num_threads")
        print("\n" + ", ".join(f"{fact} {library.get(fact)}" for fact in facts))
    typical, limit = statistics.median(ours), statistics.median(disk)
    ratio = dense / typical
    print(f"{PRODUCTS} dense products     {dense:8.2f} s")
    print(f"cardiofield bank      {typical:8.2f} s   {ratio:.1f} times faster")
    print(f"writing alone         {limit:8.2f} s   {dense / limit:.1f} times, the limit")
    if ratio < REQUIRED_RATIO:
        raise SystemExit(f"less than {REQUIRED_RATIO} times faster")


if __name__ == "__main__":
    main()
