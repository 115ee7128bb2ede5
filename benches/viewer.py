"""The viewer in headless Chromium: the time to its first picture, and to answer an edit.

Usage: python benches/viewer.py

It needs playwright, and Chromium on the PATH.
"""

import importlib
import os
import statistics
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "viewer/tests"))
browsing: Any = importlib.import_module("browsing")

MANY = """heart.cells = 1000
electrodes = { belts = 4, per_belt = 8 }
time = { rate_hz = 200, samples = 121 }
population.count = 10_000
"""
FIRST = """window.drawn = new Promise(done => addEventListener("DOMContentLoaded", () =>
    document.body.addEventListener("drawn", () => setTimeout(done), { once: true })))"""
# From the input until every view has been drawn with the answer.
ANSWER = """async ([label, value]) => {
    const { state } = await import("./state.js");
    const input = document.querySelector(`[aria-label="${label}"]`);
    const [before, start] = [state.sides[0], performance.now()];
    input.value = value;
    input.dispatchEvent(new Event("input"));
    while (state.sides[0] === before) {
        await new Promise(done => document.body.addEventListener("drawn", done, { once: true }));
    }
    await new Promise(done => setTimeout(done));
    return performance.now() - start;
}"""


def report(name: str, milliseconds: list[float]) -> None:
    middle = statistics.median(milliseconds)
    print(f"{name}: a median of {middle:.0f} ms, at most {max(milliseconds):.0f}")


def first_picture(browser: Any, file: str) -> float:
    """From starting the command."""
    with browser.new_page(viewport=browsing.LAPTOP) as page:
        page.add_init_script(FIRST)
        page.wait_for_timeout(500)
        start = time.perf_counter()
        with browsing.served(f"view {file}") as url:
            page.goto(url)
            page.evaluate("window.drawn")
            return 1e3 * (time.perf_counter() - start)


def answers(page: Any, label: str, values: range) -> list[float]:
    times = []
    for value in values:
        times.append(page.evaluate(ANSWER, [label, value]))
        page.wait_for_timeout(500)
    return times


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, browsing.chromium() as browser:
        os.chdir(folder)
        Path("many.toml").write_text(MANY)
        browsing.run("bank -o published.h5")
        browsing.run("bank many.toml -o many.h5")
        for file in ["published.h5", "", "many.h5"]:
            report(
                f"First picture of {file or 'the published recipe'}",
                [first_picture(browser, file) for _ in range(7)],
            )
        with browsing.served("view published.h5 --case anterolateral-30mm") as url:
            page = browser.new_page(viewport=browsing.LAPTOP)
            page.goto(url)
            page.wait_for_timeout(2000)
            report("A zone's size", answers(page, "diameter, mm", range(10, 51)))
            report("The heart's tilt", answers(page, "tilt right, °", range(10, 31)))


if __name__ == "__main__":
    main()
