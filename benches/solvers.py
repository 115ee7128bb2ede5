"""Time every solver, as a whole command, on 1000 sources and on a [body].

Usage: python benches/solvers.py [--binary PATH]
"""

import argparse
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

LINEAR = ["tikhonov0", "tikhonov2", "tsvd", "greensite", "mfs", "bayes"]
#: The most seconds that each may take on 1000 sources.
TARGETS = dict.fromkeys(LINEAR, 1.0) | {"activation": 20.0}
RECIPES = {
    "sphere": "heart.cells = 12000",
    "body": "[body]\n[[case]]\nname = 'a'\ncondition = 'stemi-rca'",
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, default=Path("target/release/cardiofield"))
    binary = parser.parse_args().binary.resolve()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)

        def seconds(words: str) -> float:
            start = time.perf_counter()
            subprocess.run([binary, *words.split()], cwd=folder, check=True, capture_output=True)
            return time.perf_counter() - start

        for body, recipe in RECIPES.items():
            (folder / "r.toml").write_text(recipe)
            seconds(f"bank r.toml -o {body}.h5")
        chance = np.random.default_rng(1)
        table = chance.normal(size=(1000, 1200))
        start = time.perf_counter()
        np.linalg.svd(table, full_matrices=False)
        peer = time.perf_counter() - start
        print(f"1200 electrodes. NumPy's SVD of 1000 sources alone takes {peer:.2f} s.")
        print("method      sphere, 1000 sources   target   [body], 1500 sources and its lead field")
        for method in [*LINEAR, "tv", "origin", "activation", "zone"]:
            solve = f"--method {method} --snr-db 30 -o e.h5"
            sphere, body_s = (
                statistics.median(seconds(f"invert {body}.h5 {solve}") for _ in range(3))
                for body in RECIPES
            )
            target = f"{TARGETS[method]:.0f} s" if method in TARGETS else ""
            print(f"{method:12}{sphere:18.2f} s{target:>9}{body_s:20.2f} s")


if __name__ == "__main__":
    main()
