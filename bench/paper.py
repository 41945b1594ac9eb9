"""Runs every example of the paper, and prints our values beside its own.

usage: paper.py FOLDER
"""

import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from common import PROGRAM, case, history_in, output_of, print_table, sets, summary_in
from paper_laws import LAWS, RADIUS, Row, errors_of_laws, laws, quadrature

LIMIT_POINTS = [
    (0.00264538, 9.353e-6),
    (0.00036447, 1.2988e-5),
    (0.00266986, 4.457e-5),
    (0.00251447, 6.401e-5),
]
REACTIONS = {2.25: 0.00963510, 2.5: 0.00645919, 3: 0.00439308, 3.5: 0.00354378, 4: 0.00305231}
RESTING_GAPS = {
    (2.25, 20): 0.00083921,
    (2.5, 20): 0.00083916,
    (2.75, 20): 0.00083915,
    (2.25, 40): 0.00083920,
    (2.5, 40): 0.00083915,
    (2.75, 40): 0.00083914,
}
# The paper's calibrations, as elements, points an element and cutoff in radii. Its cutoff of 2.5
# equals the distance of the axes, and so keeps no pair at the start: 2.51 stands for it.
CALIBRATIONS = [
    (20, 100, 2.51),
    (40, 50, 2.51),
    (40, 100, 2.51),
    (40, 200, 2.51),
    (80, 100, 2.51),
    (80, 100, 3),
    (80, 100, 3.5),
]
STRATEGIES = {
    "80 points throughout": ["interaction.moderate.points=80", "interaction.cutoff.distance=0.06"],
    "16 and 80 points": [],
    "8 and 80 points": ["interaction.moderate.points=8", "interaction.cutoff.distance=0.06"],
    "function, slope 3": ["interaction.moderate=null", "interaction.cutoff={w: 15, slope: 3}"],
    "function, slope 6": ["interaction.moderate=null", "interaction.cutoff={w: 15, slope: 6}"],
}


def runs() -> dict[str, list[str]]:
    """Each run's folder, with its case and overrides; the longest come first."""
    plan = {
        name: [name]
        for name in ["collision", "collision-ddapp", "bending", "cantilever-dynamic", "cantilever"]
    }
    plan["peeling"] = ["peeling", "analysis.end=0.25"]
    plan["newton"] = ["cantilever-ddapp", "parameters.d=0.042", "analysis.type=newton"]
    for d in REACTIONS:
        plan[f"d-{d}"] = ["cantilever-ddapp", f"parameters.d={d * RADIUS:g}"]
    for c, n in RESTING_GAPS:
        plan[f"free-{c}-{n}"] = [
            "free-fibers",
            f"parameters={{cutoff: {c * RADIUS:g}, elements: {n}}}",
        ]
    for n, points, c in CALIBRATIONS:
        plan[f"mesh-{n}-{points}-{c}"] = [
            "cantilever",
            f"fibers.left.elements={n}",
            f"fibers.right.elements={n}",
            f"interaction.quadrature.points={points}",
            f"interaction.cutoff.distance={c * RADIUS:g}",
        ]
    for index, settings in enumerate(STRATEGIES.values()):
        plan[f"strategy-{index}"] = ["collision-ddapp", "analysis.end=0.135", *settings]
    return plan


def solve(folder: Path, name: str, *settings: str) -> None:
    # Peeling ends where the fibers pull off, which Newton's method reports as a failure.
    words = ["run", case(name), "-o", folder, "--resume", "--threads=1", *sets(settings)]
    output_of(PROGRAM, *words, statuses=[1] if name == "peeling" else [0])
    print(f"{folder.name}: {summary_in(folder)['seconds']['total']:.1f} s", file=sys.stderr)


def reaction(folder: Path) -> str:
    return f"{-summary_in(folder)['final']['reaction']:.6g}"


def time_of_gap(history: dict[str, list[float]], gap: float) -> float:
    past = next(i for i, value in enumerate(history["gap"]) if value <= gap)
    return float(
        np.interp(gap, history["gap"][past : past - 2 : -1], history["t"][past : past - 2 : -1])
    )


def statics(folder: Path) -> list[Row]:
    rows = []
    for name, label in [
        ("cantilever", "40 elements"),
        ("mesh-80-100-3", "80 elements, as in the paper"),
    ]:
        found = summary_in(folder / name)["limit_points"]
        for i, (ours, (t, force)) in enumerate(zip(found, LIMIT_POINTS, strict=True)):
            rows.append(
                [
                    f"P{i + 1}, {label}: t, reaction",
                    f"{ours['t']:.6g}, {-ours['reaction']:.4g}",
                    f"{t}, {force}",
                ]
            )
    rows.append(["ISSIP, 40 elements: final reaction", reaction(folder / "cantilever"), ""])
    for n, points, c in CALIBRATIONS:
        rows.append(
            [
                f"the same with {n} elements, {points} points, cutoff {c} R",
                reaction(folder / f"mesh-{n}-{points}-{c}"),
                "",
            ]
        )
    for d, force in REACTIONS.items():
        count = len(summary_in(folder / f"d-{d}")["limit_points"])
        rows.append(
            [
                f"D-Dapp, d = {d} R: reaction, limit points",
                f"{reaction(folder / f'd-{d}')}, {count}",
                f"{force}, {2 if d < 2.5 else 4}",
            ]
        )
    rows.append(
        [
            "d = 2.1 R: t that Newton's method reaches",
            f"{summary_in(folder / 'newton')['final']['t']:g}",
            "1",
        ]
    )
    peeling = history_in(folder / "peeling")
    distance, peak = (
        (0.04085 + np.array(peeling["t"])) / RADIUS,
        int(np.argmin(peeling["reaction"])),
    )
    rows.append(
        [
            "peeling: peak reaction, at d / R",
            f"{-peeling['reaction'][peak]:.3g}, {distance[peak]:.3g}",
            "0.0188, 2.07",
        ]
    )
    rows.append(["peeling: pull-off at d / R", f"{distance[-1]:.2f}", "13.45"])
    return rows


def dynamics(folder: Path) -> list[Row]:
    rows = [
        [
            "released cantilevers, d = 2.25 R: resting reaction",
            reaction(folder / "cantilever-dynamic"),
            "the static one",
        ]
    ]
    for (c, n), gap in RESTING_GAPS.items():
        ours = summary_in(folder / f"free-{c}-{n}")["final"]["gap"]
        rows.append([f"free fibers, cutoff {c} R, {n} elements: gap", f"{ours:.9f}", f"{gap:.8f}"])
    for name, label in [("collision", "ISSIP"), ("collision-ddapp", "D-Dapp")]:
        history = history_in(folder / name)
        times = f"{time_of_gap(history, 0.01):.5f}, {time_of_gap(history, 0.001):.5f}"
        rows.append(
            [
                f"collision, {label}: t at gaps 0.01, 0.001",
                times,
                "impact at 0.10 to 0.13, ISSIP first",
            ]
        )
        rows.append(
            [
                f"collision, {label}: gap at t = {history['t'][-1]:g}",
                f"{history['gap'][-1]:.4g}",
                "adhered",
            ]
        )
    for index, label in enumerate(STRATEGIES):
        impact = time_of_gap(history_in(folder / f"strategy-{index}"), 0.001)
        rows.append([f"collision, D-Dapp, {label}: t at gap 0.001", f"{impact:.5f}", ""])
    bending = history_in(folder / "bending")
    for t in [0.5, 0.75]:
        rise, middle = (np.interp(t, bending["t"], bending[name]) for name in ["rise", "middle"])
        rows.append(
            [
                f"bending, t = {t}: rise of the start, shift of the middle",
                f"{rise:.3g}, {middle:.3g}",
                "",
            ]
        )
    return rows


def plot_examples(folder: Path) -> None:
    figure, axes = plt.subplots(2, 3, figsize=(12, 6.4), layout="constrained")
    paths, peeling, free, impact, ringing, bending = axes.ravel()
    for name in ["cantilever", *(f"d-{d}" for d in REACTIONS)]:
        history = history_in(folder / name)
        paths.loglog(
            history["t"][1:],
            np.abs(history["reaction"][1:]),
            label=name.replace("cantilever", "ISSIP").replace("d-", "D-Dapp, d/R "),
        )
    paths.plot(*zip(*LIMIT_POINTS, strict=True), "k.", label="paper")
    paths.set(title="Cantilevers", xlabel="t", ylabel="reaction")
    history = history_in(folder / "peeling")
    peeling.plot(
        (0.04085 + np.array(history["t"])) / RADIUS, -np.array(history["reaction"]), label="peeling"
    )
    peeling.plot(list(REACTIONS), list(REACTIONS.values()), "k.", label="paper, snapped")
    peeling.set(title="Peeling", xlabel="d / R", ylabel="reaction")
    for plot, name, columns in [
        (free, "free-2.5-20", ["start", "middle"]),
        (bending, "bending", ["rise", "middle"]),
    ]:
        history = history_in(folder / name)
        for column in columns:
            plot.plot(history["t"], history[column], label=column)
    for name, label in [("collision", "ISSIP"), ("collision-ddapp", "D-Dapp")]:
        history = history_in(folder / name)
        for plot in [impact, ringing]:
            plot.plot(history["t"], history["centre"], label=label, linewidth=0.8)
    free.set(title="Free fibers", xlabel="t", ylabel="displacement")
    impact.set(title="Collision", xlabel="t", ylabel="left fiber's centre", xlim=(0, 0.3))
    ringing.set(title="Collision, to the end", xlabel="t")
    bending.set(title="Bending", xlabel="t", ylabel="displacement")
    for plot in axes.ravel():
        plot.legend(fontsize=7)
    figure.savefig(folder / "examples.png", dpi=80)


def main() -> None:
    folder = Path(sys.argv[1])
    plt.switch_backend("agg")
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        for job in [pool.submit(solve, folder / name, *words) for name, words in runs().items()]:
            job.result()
    for title, rows in [
        ("Laws and quadrature", laws(folder) + quadrature(folder)),
        ("Statics", statics(folder)),
        ("Dynamics", dynamics(folder)),
    ]:
        print_table([title, "fibersnap", "paper"], rows)
    print_table(["Gap / R", *LAWS], errors_of_laws())
    plot_examples(folder)
    print(f"Plots: {folder}/laws.png, quadrature.png and examples.png")


if __name__ == "__main__":
    main()
