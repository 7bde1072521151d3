"""Sends files of several sizes through `gr_hcm tx | gr_hcm rx`, and prints time and memory.

./run python benchmarks/pipe.py [MEGABYTES ...]
"""

import argparse
import filecmp
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

GR_HCM = [sys.executable, "-m", "gnuradio.hcm.cli"]


def measure(megabytes: int, folder: Path) -> str:
    sent, received = folder / "sent", folder / "received"
    with sent.open("wb") as file:
        for seed in range(megabytes):
            file.write(random.Random(seed).randbytes(1_000_000))
    start = time.perf_counter()
    tx = subprocess.Popen([*GR_HCM, "tx", sent, "--out", "-"], stdout=subprocess.PIPE)
    rx = subprocess.Popen([*GR_HCM, "rx", "-", "--out", received], stdin=tx.stdout)
    tx.stdout.close()
    cells = [f"{megabytes} MB"]
    for process in tx, rx:
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit(f"{process.args[3]} failed")
        cells += f"{usage.ru_utime + usage.ru_stime:.1f} s", f"{usage.ru_maxrss * 1024e-6:.0f} MB"
    cells.append(f"{time.perf_counter() - start:.1f} s")
    if not filecmp.cmp(sent, received, shallow=False):
        sys.exit("the received file differs")
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("megabytes", type=int, nargs="*", default=[10, 100])
    with tempfile.TemporaryDirectory() as folder:
        rows = [measure(size, Path(folder)) for size in parser.parse_args().megabytes]
    print("| file | tx CPU | tx peak memory | rx CPU | rx peak memory | wall clock |")
    print("|---" * 6 + "|", *rows, sep="\n")


if __name__ == "__main__":
    main()
