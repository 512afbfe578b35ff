"""The time that a user waits: whole commands, with a warm and with an empty cache of kernels."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import treelp as tl
from benchmarks.harness import DATA, duration, has_data, ratio, table, timed

RIVER = DATA / "networks" / "new_hope"
COMMANDS: dict[str, list[Any]] = {
    "k-tree, g08": ["k-tree", DATA / "k-tree" / "g08.dat", "--k-nodes", 200],
    "k-tree, g10": ["k-tree", DATA / "k-tree" / "g10.dat", "--k-nodes", 400],
    "plant-location, new_hope": [
        "plant-location",
        RIVER / "edges.csv",
        "--nodes",
        RIVER / "nodes.csv",
        "--cost",
        50,
    ],
    "p-median, new_hope": ["p-median", RIVER / "edges.csv", "--nodes", RIVER / "nodes.csv", "-p", 10],
    "set-cover, scp41": ["set-cover", DATA / "set-cover" / "scp41.txt"],
}


def _started(words: Sequence[Any], cache: Path) -> subprocess.Popen[bytes]:
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(cache), "PYTHONDONTWRITEBYTECODE": ""}
    command = [sys.executable, "-m", "treelp", *map(str, words)]
    return subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def _seconds(words: Sequence[Any], cache: Path, repeats: int = 1, statuses: Sequence[int] = (0,)) -> float:
    seconds, status = timed(lambda: _started(words, cache).wait(), repeats)
    assert status in statuses, (words, status)
    return seconds


def _waits(folder: Path) -> Iterator[tuple[Any, ...]]:
    trivial = _seconds(["solve", "--example", "star-gap"], folder, 5)
    yield "star-gap", duration(trivial), 1, duration(trivial), 1
    for name, words in COMMANDS.items():
        cold, warm = (_seconds(["solve", *words], folder / name, repeats) for repeats in (1, 5))
        yield name, duration(cold), ratio(cold, trivial), duration(warm), ratio(warm, trivial)


def _stops(folder: Path) -> Iterator[tuple[Any, ...]]:
    cases = [
        ("plant-location", 60_000, "dynamic-program"),
        ("p-median", 30_000, "dynamic-program"),
        ("plant-location", 1500, "ilp"),
    ]
    for name, size, method in [
        *cases,
        ("relinquishment", 10_000, None),
        ("plant-location", 16, "brute-force"),
    ]:
        tl.save(tl.generate(name, size), path := folder / "instance.json")
        words = ["solve", name, path, *(["--method", method] if method else [])]
        limited = _seconds([*words, "--time-limit", 3], folder, statuses=(4,))
        process = _started(words, folder)
        time.sleep(4)
        process.send_signal(signal.SIGINT)
        seconds, status = timed(process.wait)
        yield name, size, method or "default", duration(limited), duration(seconds), status


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        if has_data("commands"):
            columns = "solve", "empty cache", "against star-gap", "warm", "against star-gap"
            table("Whole commands", columns, _waits(Path(folder)))
        columns = (
            "problem",
            "size",
            "method",
            "whole command at --time-limit 3",
            "after Ctrl-C",
            "exit status",
        )
        table("Stopping", columns, _stops(Path(folder)))
