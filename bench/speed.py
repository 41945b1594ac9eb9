"""The benchmarks behind docs/performance.md. Each ratio's two sides are measured in turn."""

import json
import statistics
import sys
import tempfile
import time
from collections.abc import Callable

from common import BUILD, GRADED, PROGRAM, Summary, case, output_of, print_table, sets, timed_run
from kernel import kernel

EXAMPLES = [
    "cantilever",
    "cantilever-ddapp",
    "peeling",
    "cantilever-dynamic",
    "free-fibers",
    "collision",
    "collision-ddapp",
    "bending",
]
STAGES = ["interaction", "beams", "contact_search", "linear_solve", "output"]


def solvers() -> None:
    program = BUILD / "bench/bench_solvers"
    print("cantilever:", output_of(program, case("cantilever"), 60), end="")
    print("bending:", output_of(program, case("bending"), 5), end="")
    print(
        "20 fibers:",
        output_of(program, case("forest"), 2, "parameters", "{count: 20, pitch: 1.6e-9}"),
        end="",
    )


def examples() -> None:
    rows = []
    for name in EXAMPLES:
        one = timed_run(name, "--threads=1")
        shares = [
            f"{100 * one['seconds'][stage] / one['seconds']['total']:.0f} %" for stage in STAGES
        ]
        rows.append([name, one["steps"], one["evaluations"], one["wall"], one["MB"], *shares])
    print_table(["case", "steps", "evaluations", "seconds, one thread", "MB", *STAGES], rows)


def graded() -> None:
    for threads in [1, 2]:
        option = f"--threads={threads}"
        rounds = [
            (timed_run("cantilever", option), timed_run("cantilever", option, *sets(GRADED)))
            for _ in range(7)
        ]
        walls = [statistics.median(pair[i]["wall"] for pair in rounds) for i in range(2)]
        ratio = statistics.median(paper["wall"] / ours["wall"] for paper, ours in rounds)
        paper, ours = rounds[0]
        print(
            f"{threads} thread(s): the paper's settings {walls[0]:.2f} s, graded {walls[1]:.2f} s, ratio {ratio:.2f};",
            f"{paper['pair_evaluations'] / ours['pair_evaluations']:.0f} times fewer pairs",
        )
        print(
            "  graded, seconds by stage:",
            {key: round(value, 3) for key, value in ours["seconds"].items()},
        )


def mixed() -> None:
    rows = []
    for name in ["cantilever", "peeling", "free-fibers", "collision-sweep", "nanotubes"]:
        exact, rough = (
            timed_run(name, f"--precision={precision}") for precision in ["double", "mixed"]
        )
        change = abs(rough["final"]["strain_energy"] / exact["final"]["strain_energy"] - 1)
        rows.append([name, exact["factorizations"], rough["factorizations"], change])
    print_table(
        ["case", "iterations, double", "iterations, mixed", "change of the final strain energy"],
        rows,
    )


def fibers() -> None:
    def row_of(count: int, settings: list[str]) -> Summary:
        stop = [
            "analysis.max_steps=2",
            "output.every=1000",
            "analysis.damping=null",
            f"parameters.count={count}",
        ]
        one = timed_run("forest", "--threads=1", *sets(stop + settings), statuses=[1])
        seconds = one["seconds"]
        rest = seconds["beams"] + seconds["contact_search"] + seconds["linear_solve"]
        return {
            **one,
            "each": seconds["interaction"] / one["evaluations"] + rest / one["factorizations"],
        }

    rows = []
    for label, settings in {
        "adhered, graded": ["parameters.pitch=1.58e-9"],
        "adhered, midpoint": [
            "parameters.pitch=1.58e-9",
            "interaction.quadrature.points=110",
            "interaction.cutoff=2.5e-9",
        ],
        "7 radii apart, graded": [],
    }.items():
        rounds = [(row_of(20, settings), row_of(200, settings)) for _ in range(3)]
        times = statistics.median(many["each"] / few["each"] for few, many in rounds)
        few, many = rounds[0]
        rows.append(
            [label, 1e3 * many["each"], times, many["bytes"] / few["bytes"], many["MB"] / few["MB"]]
        )
    print_table(
        ["row", "ms an iteration at 200", "time, 200 / 20", "arrays", "process memory"], rows
    )


def sizes() -> None:
    words = [
        "--json",
        "--threads=1",
        "--backend=simd",
        "--configuration=adhered",
        "--strategy=fixed 3 R, 100",
        "--repeats=3",
    ]
    results = json.loads(
        output_of(PROGRAM, "bench", *words, "--pairs=" + ",".join(["1e5,1e6,1e7,1e8"] * 3))
    )
    found = [configuration["results"][0] for configuration in results["configurations"]]
    each = [statistics.median(1 / row["pairs_per_second"] for row in found[i::4]) for i in range(4)]
    print_table(
        ["pairs", "ns a pair", "time for ten times the pairs", "MB"],
        [
            [
                float(found[i]["pairs_kept"]),
                1e9 * each[i],
                10 * each[i] / each[i - 1] if i else "",
                found[i]["bytes"] / 1e6,
            ]
            for i in range(4)
        ],
    )


def batch() -> None:
    def seconds(jobs: int) -> float:
        with tempfile.TemporaryDirectory() as folder:
            start = time.perf_counter()
            sweeps = ["--sweep=parameters.speed=0:2:6", "--sweep=interaction.law=issip,ddapp"]
            output_of(
                PROGRAM,
                "batch",
                case("collision-sweep"),
                *sweeps,
                "--backend=simd",
                f"--jobs={jobs}",
                "-o",
                folder,
            )
            return time.perf_counter() - start

    ratios = sorted(seconds(1) / seconds(2) for _ in range(3))
    print(
        f"two jobs give {ratios[1]:.2f} times the throughput of one ({ratios[0]:.2f} to {ratios[2]:.2f})"
    )


def steps() -> None:
    for end in [0.2, 2]:
        one = timed_run("collision-sweep", *sets([f"analysis.end={end}", "output=null"]))
        print(
            f"{one['steps']} steps: {one['bytes'] / 1e6:.2f} MB of arrays, {one['MB']:.1f} MB in all"
        )


def main() -> None:
    known: list[Callable[[], None]] = [
        kernel,
        solvers,
        examples,
        graded,
        mixed,
        fibers,
        sizes,
        batch,
        steps,
    ]
    benchmarks = {function.__name__: function for function in known}
    if not set(sys.argv[1:]) <= set(benchmarks):
        sys.exit(f"usage: scripts/bench [{' | '.join(benchmarks)}]...")
    for name in sys.argv[1:] or benchmarks:
        print(f"## {name}", flush=True)
        benchmarks[name]()


if __name__ == "__main__":
    main()
