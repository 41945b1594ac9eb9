"""Prints what `ptxas -v` says of the pair kernels, and fails if one spills registers.

usage: cuda_resources.py [NVCC]
"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

from common import SOURCE, output_of, print_table

THREADS = 128
REGISTERS = 65536
# Kilobytes of shared memory, and resident threads, of a multiprocessor.
LIMITS = {
    75: (64, 1024),
    80: (164, 2048),
    86: (100, 1536),
    89: (100, 1536),
    90: (228, 2048),
    100: (228, 2048),
    120: (100, 1536),
}


def report(nvcc: str, kernel: str, architecture: int) -> str:
    with tempfile.TemporaryDirectory() as folder:
        words = [
            nvcc,
            "-std=c++17",
            "-O3",
            f"-I{SOURCE}",
            f"-arch=sm_{architecture}",
            "-Xptxas=-v",
            "-cubin",
            str(SOURCE / f"kernels/cuda/{kernel}.cu"),
            "-o",
            str(Path(folder, "kernel")),
        ]
        return subprocess.run(words, capture_output=True, text=True, check=True).stderr


def main() -> None:
    nvcc = sys.argv[1] if len(sys.argv) > 1 else "nvcc"
    known = output_of(nvcc, "--list-gpu-code").split()
    rows, spilled = [], 0
    for architecture, (kilobytes, threads) in LIMITS.items():
        for kernel in ["midpoint", "graded", "rays"] if f"sm_{architecture}" in known else []:
            text = report(nvcc, kernel, architecture)
            spills = sum(map(int, re.findall(r"(\d+) bytes spill", text)))
            registers, shared = map(
                int, re.findall(r"Used (\d+) registers.* (\d+) bytes smem", text)[0]
            )
            blocks = min(
                REGISTERS // (THREADS * 8 * -(-registers // 8)), 1024 * kilobytes // (shared + 1024)
            )
            rows.append(
                [
                    f"sm_{architecture}",
                    kernel,
                    registers,
                    shared,
                    spills,
                    f"{100 * blocks * THREADS // threads} %",
                ]
            )
            spilled += spills
    print_table(
        ["architecture", "kernel", "registers", "shared bytes", "spilled bytes", "occupancy"], rows
    )
    if spilled or not rows:
        sys.exit("a pair kernel spills registers, or none was compiled")


if __name__ == "__main__":
    main()
