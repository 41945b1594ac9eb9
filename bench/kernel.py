"""The pair kernel beside LAMMPS, its own variants and the processor's peak."""

import json
import os
import re
import statistics
import subprocess
import tempfile
from pathlib import Path

from common import BUILD, case, output_of, print_table

ROUNDS = 9
LAMMPS_STEPS = 10

# The same points and cutoff, with only the pairs between the two fibers and no skin.
LAMMPS_INPUT = """
units lj
dimension 2
boundary f f p
read_data {data}
mass * 1
pair_style lj/cut/opt 0.06
pair_coeff * * 1 0.001
neighbor 0 bin
neigh_modify once yes exclude type 1 1 exclude type 2 2
thermo_style custom step
"""


def lammps_seconds_a_pair(folder: Path) -> float:
    """Its Pair timer alone. Like the kernel's, it is the fastest of several short runs."""
    points, data, script = (folder / "points").read_text(), folder / "data", folder / "input"
    box = "-0.2 0.25 xlo xhi\n-0.2 2.7 ylo yhi\n-0.5 0.5 zlo zhi"
    data.write_text(
        f"points\n\n{points.count(chr(10))} atoms\n2 atom types\n{box}\n\nAtoms\n\n{points}"
    )
    script.write_text(LAMMPS_INPUT.format(data=data) + "run 1\n" * LAMMPS_STEPS)
    text = output_of("lmp", "-in", script, "-log", "none")
    pairs = float(re.findall(r"Total # of neighbors = (\S+)", text)[0])
    return min(map(float, re.findall(r"^Pair +\| (\S+)", text, re.MULTILINE))) / pairs


def timings() -> list[dict[str, float]]:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    rounds = []
    with tempfile.TemporaryDirectory() as scratch:
        words = [BUILD / "bench/bench_pairs", case("cantilever"), Path(scratch, "points")]
        with subprocess.Popen(
            words, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        ) as timer:
            assert timer.stdin and timer.stdout
            for _ in range(ROUNDS):
                print(file=timer.stdin, flush=True)
                rounds.append(json.loads(timer.stdout.readline()))
                rounds[-1]["LAMMPS"] = lammps_seconds_a_pair(Path(scratch))
    return rounds


def operations() -> tuple[float, float]:
    """Flops and vector arithmetic lanes for each pair kept, from the instructions that ran."""
    short = ["parameters.d", "0.04084"]
    for fiber in ["left", "right"]:
        short += [f"fibers.{fiber}.line.to.1", "0.1875", f"fibers.{fiber}.elements", "3"]
    head, *lines = output_of(BUILD / "bench/bench_trace", case("cantilever"), *short).splitlines()
    pairs, library = head.split(maxsplit=1)
    counts = {address: int(count) for address, count in map(str.split, lines)}
    flops = slots = 0
    listing = output_of("objdump", "-d", "--no-show-raw-insn", library)
    for address, name, operands in re.findall(
        r"^ *([0-9a-f]+):\s+(v\w+) +(.*)", listing, re.MULTILINE
    ):
        lanes = counts.get(address, 0) * (8 if "zmm" in operands else 4 if "ymm" in operands else 0)
        flops += lanes * (
            2 if name.startswith("vf") else bool(re.match("v(add|sub|mul|div|sqrt)", name))
        )
        slots += lanes * (not re.match("vmov|vbroadcast", name))
    return flops / int(pairs), slots / int(pairs)


def kernel() -> None:
    rounds = timings()

    def ratio(name: str, other: str) -> str:
        ratios = sorted(one[name] / one[other] for one in rounds)
        return f"{statistics.median(ratios):.2f} ({ratios[0]:.2f} to {ratios[-1]:.2f})"

    names = [name for name in rounds[0] if name != "peak"]
    print_table(
        ["variant", "ns a pair", "times LAMMPS", "times issip"],
        [
            [
                name,
                1e9 * statistics.median(one[name] for one in rounds),
                ratio(name, "LAMMPS"),
                ratio(name, "issip"),
            ]
            for name in names
        ],
    )
    flops, slots = operations()
    rate = statistics.median(1 / (one["issip"] * one["peak"]) for one in rounds)
    print(f"FMA peak {statistics.median(one['peak'] for one in rounds) / 1e9:.1f} Gflop/s")
    print(f"{flops:.0f} flops a pair: {100 * flops * rate:.0f} % of the peak")
    print(
        f"{slots:.0f} vector operations a pair: {200 * slots * rate:.0f} % of the peak's issue rate"
    )
