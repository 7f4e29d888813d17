"""Times one SLEPc MFN solver, under the system's Python.

Arguments: A.npz v.npy time solver basis-size out.npy. Prints the seconds.
"""

import sys
import time

import numpy as np
import scipy.sparse as sp
from petsc4py import PETSc
from slepc4py import SLEPc


def main(matrix: str, vector: str, spelled_time: str, kind: str, basis: str, out: str) -> None:
    a, t = sp.load_npz(matrix).sorted_indices(), complex(spelled_time)
    arrays = (a.indptr.astype("i4"), a.indices.astype("i4"), a.data.astype(PETSc.ScalarType))
    operator = PETSc.Mat().createAIJ(a.shape, csr=arrays)
    result, v = operator.createVecs()
    v.array[:] = np.load(vector)
    solver = SLEPc.MFN().create()
    solver.setOperator(operator)
    solver.setType(kind)
    solver.setDimensions(int(basis))
    solver.setTolerances(1e-8, 2000)
    solver.getFN().setType("exp")
    solver.getFN().setScale(t if t.imag else t.real)
    start = time.perf_counter()
    solver.solve(v, result)
    print(time.perf_counter() - start)
    np.save(out, result.array)


if __name__ == "__main__":
    main(*sys.argv[1:])
