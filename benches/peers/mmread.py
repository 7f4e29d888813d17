"""Prints the least time that SciPy takes to read a Matrix Market file on one thread."""

import sys
import timeit

import scipy.io

if __name__ == "__main__":
    path, repeats = sys.argv[1], int(sys.argv[2])
    scipy.io._fast_matrix_market.PARALLELISM = 1
    print(min(timeit.repeat(lambda: scipy.io.mmread(path), number=1, repeat=repeats)))
