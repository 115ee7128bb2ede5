"""Measure the rig and `acquire`: errors against the truth, speed, and serving under load.

Usage: python benches/round_trip.py [--binary PATH] [--seeds N]
"""

import argparse
import json
import os
import socket
import statistics
import struct
import subprocess
import tempfile
import time
import zlib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

CASES = ["healthy", "anteroseptal-50mm", "anterolateral-30mm", "inferior-50mm", "posterobasal-20mm"]
VARIANTS = [
    "",
    "--interpolation linear",
    "--smooth",
    "--mains off",
    "--no-calibration",
    "--no-delay-compensation",
]
SIMULTANEOUS = "kind = 'simultaneous'\nelectrodes = { belts = 15, per_belt = 17 }\n"
REQUIRED_SPEED = 100


class Program:
    def __init__(self, binary: Path, folder: Path) -> None:
        self.binary, self.folder = binary.resolve(), folder

    def start(self, words: str) -> "subprocess.Popen[bytes]":
        command = [str(self.binary), *words.split(), "--json"]
        return subprocess.Popen(
            command, cwd=self.folder, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        )

    def run(self, words: str) -> Any:
        return json.loads(self.start(words).communicate()[0])

    def peak_megabytes(self, words: str) -> float:
        process = self.start(words)
        assert process.stdout is not None
        process.stdout.read()
        return os.wait4(process.pid, 0)[2].ru_maxrss / 1024


def errors(program: Program, seeds: int) -> None:
    print(f"{'':34}QRS, %: median, worst   early ST RMS, µV: median, worst   worst electrode")
    for rig in ["ideal", "ck2"]:
        found: dict[str, list[dict[str, float]]] = {variant: [] for variant in VARIANTS}
        for seed in range(seeds):
            case = CASES[seed % len(CASES)]
            program.run(f"rig record --case {case} --rig {rig} --seed {seed} -o raw.edf")
            for variant, runs in found.items():
                program.run(f"acquire raw.edf -o m.h5 --force {variant}")
                runs.append(program.run(f"compare m.h5 --truth body.toml --case {case}")["errors"])
        for variant, runs in found.items():
            qrs, st, worst = ([run[key] for run in runs] for key in runs[0])
            middle = f"{statistics.median(st):22.1f}{max(st):7.1f}"
            print(
                f"{rig:6}{variant:28}{statistics.median(qrs):10.2f}{max(qrs):7.2f}{middle}{max(worst):18.0f}"
            )


def speed(program: Program) -> None:
    times = []
    for _ in range(5):
        start = time.perf_counter()
        seconds = program.run("rig record --case healthy -o raw.edf")["duration_s"]
        program.run("acquire raw.edf -o m.h5 --force")
        times.append(time.perf_counter() - start)
    ratio = seconds / statistics.median(times)
    print(f"\n25 planes, {seconds:.0f} s, recorded and acquired at {ratio:.0f} times real time")
    if ratio < REQUIRED_SPEED:
        raise SystemExit(f"less than {REQUIRED_SPEED} times")


def follow(address: str, frames: int) -> tuple[int, float]:
    """Read every frame as it appears. Return their checksum, and the seconds that it took."""
    host, port = address.rsplit(":", 1)
    with socket.create_connection((host, int(port))) as link, link.makefile("rb") as replies:

        def ask(command: int, *words: int) -> bytes:
            link.sendall(struct.pack(f"<HHI{len(words)}I", 1, command, 4 * len(words), *words))
            _, reply, size = struct.unpack("<HHI", replies.read(8))
            if reply & 0xFF != 4:
                raise SystemExit("a client lost samples")
            return replies.read(size)

        start, done, checksum = time.perf_counter(), 0, 0
        while done < frames:
            total = struct.unpack("<II", ask(0x402, done, 2**32 - 1, 1000))[0]
            if total > done:
                checksum, done = zlib.crc32(ask(0x202, done, total - 1)[16:], checksum), total
        return checksum, time.perf_counter() - start


def serving(program: Program) -> None:
    checksums = set()
    for factor in [1, 10]:
        words = (
            f"--case healthy --rig many.toml --duration-s 60 --listen 127.0.0.1:0 --speed {factor}"
        )
        with program.start(f"rig serve {words}") as server, ThreadPoolExecutor(4) as pool:
            assert server.stdout is not None
            try:
                address = json.loads(b"".join([*iter(server.stdout.readline, b"}\n"), b"}"]))[
                    "address"
                ]
                results = list(pool.map(follow, [address] * 4, [120_000] * 4))
            finally:
                server.terminate()
        checksums |= {checksum for checksum, _ in results}
        slowest = max(seconds for _, seconds in results)
        print(f"60 s of 256 channels at 2 kHz, --speed {factor}: four clients took {slowest:.1f} s")
    if len(checksums) > 1:
        raise SystemExit("the clients got different samples")


def memory(program: Program) -> None:
    for seconds in [60, 600]:
        record = f"rig record --case healthy --rig many.toml --duration-s {seconds} -o many.edf"
        peaks = [
            program.peak_megabytes(words) for words in [record, "acquire many.edf -o m.h5 --force"]
        ]
        print(f"{seconds} s of 256 channels: record {peaks[0]:.0f} MB, acquire {peaks[1]:.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, default=Path("target/release/cardiofield"))
    parser.add_argument("--seeds", type=int, default=20)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=options.binary.parent) as name:
        program = Program(options.binary, Path(name))
        (program.folder / "body.toml").write_text(program.run("recipe published")["recipe"])
        (program.folder / "many.toml").write_text(SIMULTANEOUS)
        errors(program, options.seeds)
        speed(program)
        memory(program)
        serving(program)


if __name__ == "__main__":
    main()
