"""Times Duhamel beside its fastest accurate peer, on one thread. Arguments pick workloads.

Prints a table, and draws the ratios in target/bench/peers.svg.
"""

import statistics
import sys
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

import solvers
from solvers import SCRATCH, Timed
from workloads import WORKLOADS

PROBLEMS = ["allen_cahn", "brusselator", "kuramoto", "burgers", "flame"]
TOLERANCES = [10 ** (-k / 2) for k in range(6, 21)]


class Row(NamedTuple):
    name: str
    ours: float
    peer: str
    theirs: float


def error(found: np.ndarray, expected: np.ndarray) -> float:
    return float(np.linalg.norm(found.ravel() - expected.ravel()) / np.linalg.norm(expected))


def action(name: str) -> Row:
    """Every solver gets the tolerance 1e-8. SciPy's result is the reference."""
    a, v, t = WORKLOADS[name]()
    matrix, vector = SCRATCH / "a.npz", SCRATCH / "v.npy"
    sp.save_npz(matrix, a, compressed=False)
    np.save(vector, v)
    peers = {"SciPy": solvers.scipy_action(a, v, t)}
    for solver, basis in [("expokit", 30), ("krylov", 30), ("krylov", 10)]:
        peers[f"SLEPc {solver}({basis})"] = solvers.slepc_action(matrix, vector, t, solver, basis)
    reference = peers["SciPy"][1]
    theirs, peer = min((s, peer) for peer, (s, w) in peers.items() if error(w, reference) <= 1e-7)
    runs = [solvers.duhamel_action(matrix, vector, t) for _ in range(3)]
    if any(error(w, reference) > 2e-8 for _, w in runs):
        sys.exit(f"{name}: Duhamel disagrees with SciPy")
    return Row(name, statistics.median(seconds for seconds, _ in runs), peer, theirs)


def loosest(solve: Callable[[float], Timed], reference: np.ndarray, start: float = 1.0) -> float:
    """The seconds at the loosest tolerance from `start` down that gives an error of 1e-6."""
    for tol in (tol for tol in TOLERANCES if tol < start):
        seconds, u = solve(tol)
        if error(u, reference) <= 1e-6:
            repeats = [solve(tol)[0] for _ in range(2 if seconds < 3 else 0)]
            return statistics.median([seconds, *repeats])
    sys.exit("a solver does not converge to the reference")


def whole_solve(name: str) -> Row:
    """The reference is Duhamel's at a tight tolerance. That the peers reach it confirms it."""
    reference = solvers.duhamel_solve(name, 1e-9)[1]
    n = reference.shape[-1]
    if name in solvers.DIAGONALISED:
        theirs, peer = min(
            (loosest(partial(solvers.rkstiff, name, n, method), reference), f"rkstiff {method}")
            for method in ("ETD34", "ETD35")
        )
    else:
        theirs, peer = loosest(partial(solvers.cvode, name, n), reference, 2e-7), "CVODE"
    return Row(name, loosest(partial(solvers.duhamel_solve, name), reference), peer, theirs)


def chart(rows: list[Row]) -> str:
    """A bar for each ratio."""
    unit = 380 / max(row.theirs / row.ours for row in rows)
    size = f'width="720" height="{28 * len(rows) + 48}"'
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="14">',
        f'<rect {size} fill="white"/>',
        '<text x="110" y="22">Speed over the fastest accurate peer, on one thread</text>',
    ]
    for k, row in enumerate(rows):
        ratio, y = row.theirs / row.ours, 28 * k + 52
        parts.append(
            f'<text x="102" y="{y}" text-anchor="end">{row.name}</text>'
            f'<rect x="110" y="{y - 15}" width="{ratio * unit:.0f}" height="20" fill="#31688e"/>'
            f'<text x="{118 + ratio * unit:.0f}" y="{y}">{ratio:.1f}× {row.peer}</text>'
        )
    return "\n".join([*parts, "</svg>\n"])


def main(names: list[str]) -> None:
    print(
        "| workload | Duhamel, s | fastest peer | its time, s | ratio |\n|---|---:|---|---:|---:|"
    )
    rows = []
    for name in names or [*WORKLOADS, *PROBLEMS]:
        row = action(name) if name in WORKLOADS else whole_solve(name)
        ratio = row.theirs / row.ours
        print(f"| {name} | {row.ours:.3f} | {row.peer} | {row.theirs:.3f} | {ratio:.1f}× |")
        rows.append(row)
    plots = solvers.TARGET / "bench"
    plots.mkdir(parents=True, exist_ok=True)
    (plots / "peers.svg").write_text(chart(rows), encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
