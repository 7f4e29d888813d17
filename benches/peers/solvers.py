"""Duhamel's command and its peers. Each call returns the seconds and the result."""

import json
import os
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from rkstiff.etd34 import ETD34
from rkstiff.etd35 import ETD35
from rkstiff.solveras import SolverConfig
from scipy import fft
from scipy.sparse.linalg import expm_multiply

Timed = tuple[float, np.ndarray]
Map = Callable[[np.ndarray], np.ndarray]

HERE = Path(__file__).resolve().parent
TARGET = HERE.parent.parent / "target"
_scratch = tempfile.TemporaryDirectory()
SCRATCH = Path(_scratch.name)


def output(*command: object, env: dict[str, str] | None = None) -> str:
    return subprocess.check_output([str(word) for word in command], text=True, env=env)


def duhamel(*arguments: object) -> float:
    binary = os.environ.get("DUHAMEL", TARGET / "release/duhamel")
    return float(json.loads(output(binary, *arguments, "--threads", 1, "--json"))["seconds"])


def duhamel_action(matrix: Path, vector: Path, t: complex) -> Timed:
    out, spelled = SCRATCH / "w.npy", f"{t.real}{t.imag:+}i" if t.imag else t.real
    return duhamel("expmv", matrix, vector, f"--time={spelled}", "--out", out), np.load(out)


def duhamel_solve(problem: str, tol: float) -> Timed:
    file, out = HERE / f"problems/{problem}.toml", SCRATCH / "u.npz"
    seconds = duhamel("solve", file, "--rtol", tol, "--atol", tol, "--out", out)
    with np.load(out) as frames:
        return seconds, np.array([frames[field][-1] for field in "uv" if field in frames])


def scipy_action(a: sp.csr_matrix, v: np.ndarray, t: complex) -> Timed:
    start = time.perf_counter()
    w = expm_multiply(t * a, v + 0 * t)
    return time.perf_counter() - start, w


def slepc_action(matrix: Path, vector: Path, t: complex, solver: str, basis: int) -> Timed:
    kind = "complex" if t.imag else "real"
    packages = [f"python3-{name}4py-{kind}3.18" for name in ("petsc", "slepc")]
    folders = [f for f in output("dpkg", "-L", *packages).split() if f.endswith("dist-packages")]
    env = os.environ | {"PATH": os.defpath, "PYTHONPATH": ":".join(folders)}
    script, out = HERE / "slepc_action.py", SCRATCH / "slepc.npy"
    seconds = output("python3", script, matrix, vector, t, solver, basis, out, env=env)
    return float(seconds), np.load(out)


def cvode(problem: str, n: int, tol: float) -> Timed:
    out = SCRATCH / "cvode.bin"
    return float(output(TARGET / "peers/cvode", problem, n, tol, out)), np.fromfile(out)


@dataclass
class Diagonalised:
    """A problem in the basis that diagonalises its linear part."""

    symbol: np.ndarray
    forward: Map
    back: Map
    rest: Map  # from a state to the coefficients of the other terms
    initial: np.ndarray
    end: float


def allen_cahn(n: int) -> Diagonalised:
    wave = np.cos(2 * np.pi * (np.arange(n) + 0.5) / n)
    d2 = -4 * n * n * np.sin(np.pi * np.arange(n) / (2 * n)) ** 2
    return Diagonalised(
        0.1 * (d2[:, None] + d2),
        fft.dctn,
        lambda w: fft.idctn(w.real),
        lambda u: fft.dctn(u - u * u * u),
        0.4 + 0.1 * np.outer(wave, wave),
        0.2,
    )


def brusselator(n: int) -> Diagonalised:
    x = np.arange(n) / n
    d2, bump = -4 * n * n * np.sin(np.pi * x) ** 2, np.tile((x * (1 - x)) ** 1.5, (n, 1))

    def rest(state: np.ndarray) -> np.ndarray:
        u, v = state
        made = u * u * v
        return fft.rfft2(np.array([1 + made - 4.4 * u, 3.4 * u - made]))

    symbol, initial = 0.02 * (d2[:, None] + d2[: n // 2 + 1]), np.array([22 * bump, 27 * bump.T])
    return Diagonalised(symbol, fft.rfft2, lambda w: fft.irfft2(w, (n, n)), rest, initial, 5.0)


def kuramoto(n: int) -> Diagonalised:
    x, k = 32 * np.pi * np.arange(n) / n, np.arange(n // 2 + 1) / 16
    return Diagonalised(
        k**2 - k**4,
        fft.rfft,
        lambda w: fft.irfft(w, n),
        lambda u: -0.5j * k * fft.rfft(u * u),
        np.cos(x / 16) * (1 + np.sin(x / 16)),
        30.0,
    )


DIAGONALISED = {make.__name__: make for make in (allen_cahn, brusselator, kuramoto)}


def rkstiff(name: str, n: int, method: str, tol: float) -> Timed:
    start = time.perf_counter()
    problem = DIAGONALISED[name](n)
    first = problem.forward(problem.initial)
    solver = {"ETD34": ETD34, "ETD35": ETD35}[method](
        np.broadcast_to(problem.symbol, first.shape).ravel().copy(),
        lambda w: problem.rest(problem.back(w.reshape(first.shape))).ravel(),
        SolverConfig(epsilon=tol),
    )
    last = solver.evolve(first.ravel(), 0, problem.end, store_data=False)
    u = problem.back(last.reshape(first.shape)).real
    return time.perf_counter() - start, u
