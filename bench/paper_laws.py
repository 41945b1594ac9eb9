"""The paper's studies of the laws, and of the errors of quadrature and cutoff."""

import math
from pathlib import Path
from typing import TypeAlias

import matplotlib.pyplot as plt
import numpy as np
from common import PROGRAM, output_of
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Row = list[str]

RADIUS, K6, K12 = 0.02, -1e-7, 5e-25
LAWS = ["issip", "ddapp", "exact"]
GAPS = [0.03, 0.04, 0.05, 0.08, 0.15, 0.3, 0.4, 1.0]


def law(name: str, radius: float, k6: float, k12: float, offsets: str, gap: float) -> Array:
    words = ["--law", name, "--radii", f"{radius},{radius}", "--k6", k6, "--k12", k12]
    text = output_of(PROGRAM, "law", *words, "--q1", offsets, "--q2", gap)
    return np.loadtxt(text.splitlines()[1:], delimiter=",", ndmin=2)


def graded_points(length: float) -> tuple[Array, Array]:
    """Gauss points from 0 to a length, on panels that halve toward 0."""
    at, weights = np.polynomial.legendre.leggauss(10)
    edges = np.concatenate([[0], length * 0.5 ** np.arange(36, -1, -1)])
    halves = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + halves * (1 + at)).ravel(), (halves * weights).ravel()


def along_cylinder(
    name: str, radius: float, k6: float, k12: float, gap: float, length: float
) -> Array:
    """The potential and the force of a disk opposite the middle of a cylinder, from a law."""
    at, weights = graded_points(length / 2)
    total: Array = 2 * weights @ law(name, radius, k6, k12, ",".join(map(str, at)), gap)[:, [2, 4]]
    return total


def exact(m: int, radius: float, gap: float) -> Array:
    """The same for r^-m and an infinite cylinder, by quadrature over both cross sections. Their
    points are counted by the vector between them, with the area that two shifted disks share."""
    depth, depth_weights = graded_points(2 * radius)
    angle, angle_weights = graded_points(math.pi)
    rho, distance = (2 * radius - depth)[:, None], 2 * radius + gap
    half = 2 * np.arcsin(np.sqrt(depth / (4 * radius)))
    weights = 2 * np.outer(
        depth_weights * rho[:, 0] * radius**2 * (2 * half - np.sin(2 * half)), angle_weights
    )
    square = (gap + depth[:, None]) ** 2 + 4 * distance * rho * np.sin(angle / 2) ** 2
    line = (
        math.sqrt(math.pi) * math.gamma((m - 1) / 2) / math.gamma(m / 2) * square ** ((1 - m) / 2)
    )
    slope = (1 - m) * line * (distance - rho * np.cos(angle)) / square
    return np.array([np.sum(weights * line), np.sum(weights * slope)])


def laws(folder: Path) -> list[Row]:
    figure, (scaling, error, force) = plt.subplots(1, 3, figsize=(12, 3.4), layout="constrained")
    wide, close = np.logspace(-4, 4, 33), np.linspace(0.035, 0.2, 166)
    truth = np.array([exact(6, 1, gap)[0] for gap in wide])
    force.plot(
        close,
        [
            -K6 * exact(6, RADIUS, g * RADIUS)[1] - K12 * exact(12, RADIUS, g * RADIUS)[1]
            for g in close
        ],
        "k",
        label="full sum",
    )
    rows = []
    for name in LAWS:
        potential, slope = np.array(
            [along_cylinder(name, 1, 1, 0, gap, 1e9 * gap) for gap in wide]
        ).T
        pull = np.array([along_cylinder(name, RADIUS, K6, K12, g * RADIUS, 1e3)[1] for g in close])
        scaling.semilogx(wide, wide * slope / potential, label=name)
        error.loglog(wide, 100 * abs(potential / truth - 1), label=name)
        force.plot(close, -pull, "--", label=name)
        rows.append(
            [
                f"{name}: exponent of the potential far away",
                f"{wide[-1] * slope[-1] / potential[-1]:.3f}",
                {"issip": "wrong", "ddapp": "-5 is right"}.get(name, ""),
            ]
        )
        rows.append(
            [
                f"{name}: error far away",
                f"{100 * (potential[-1] / truth[-1] - 1):.3g} %",
                {"issip": "unbounded", "ddapp": "about 200 %"}.get(name, ""),
            ]
        )
        rows.append(
            [
                f"{name}: gap of the strongest adhesion / R",
                f"{close[pull.argmax()]:.3f}",
                "about 0.05",
            ]
        )
    scaling.set(xlabel="gap / R", ylabel="exponent of the potential")
    error.set(xlabel="gap / R", ylabel="error of the attraction, %")
    force.set(xlabel="gap / R", ylabel="disk-cylinder force", ylim=(-0.2, 0.06))
    force.legend()
    error.legend()
    scaling.legend()
    figure.savefig(folder / "laws.png", dpi=80)
    return rows


def errors_of_laws() -> list[Row]:
    """Of the attraction between long parallel fibers, against the full sum."""
    rows = []
    for gap in [0.01, 0.04, 0.2, 0.5, 2, 10]:
        forces = [along_cylinder(name, 1, 1, 0, gap, 1e9 * gap)[1] for name in LAWS]
        rows.append(
            [f"{gap:g}", *(f"{100 * (force / exact(6, 1, gap)[1] - 1):.3g}" for force in forces)]
        )
    return rows


def midpoint_force(gap: float, density: int, cutoff: float = math.inf) -> float:
    half = 1 - 0.5 / density
    table = law("ddapp", RADIUS, K6, K12, f"{-half}:{half}:{2 * density}", gap)
    return float(table[np.hypot(table[:, 0], 2 * RADIUS + gap) < cutoff, 4].sum() / density)


def quadrature(folder: Path) -> list[Row]:
    figure, (points, reach) = plt.subplots(1, 2, figsize=(10, 3.6), layout="constrained")
    densities, cutoffs = (
        [30, 60, 100, 200, 400, 700, 1000, 1600, 2500, 4000],
        [2.25, 2.5, 2.75, 3, 4, 6, 8, 10],
    )
    by_points, by_cutoff = {}, {}
    for ratio in GAPS:
        gap = ratio * RADIUS
        converged, whole = (
            along_cylinder("ddapp", RADIUS, K6, K12, gap, 2)[1],
            midpoint_force(gap, 2000),
        )
        by_points[ratio] = [
            abs(midpoint_force(gap, density) / converged - 1) for density in densities
        ]
        by_cutoff[ratio] = [
            abs(midpoint_force(gap, 2000, cutoff * RADIUS) / whole - 1) for cutoff in cutoffs
        ]
        points.loglog(densities, by_points[ratio], label=f"gap {ratio} R")
        reach.semilogy(cutoffs, by_cutoff[ratio])
    points.set(xlabel="midpoints per unit length", ylabel="relative error of the force")
    reach.set(xlabel="cutoff / R")
    points.legend(fontsize=7)
    figure.savefig(folder / "quadrature.png", dpi=80)
    return [
        [
            "error with 1,000 points per length, gap 0.05 R",
            f"{100 * by_points[0.05][6]:.2g} %",
            "1 %",
        ],
        [
            "largest error of a cutoff of 2.25 R, gaps to 0.05 R",
            f"{100 * max(by_cutoff[g][0] for g in GAPS[:3]):.2g} %",
            "below 0.4 %, at a cutoff just over 2 R",
        ],
    ]
