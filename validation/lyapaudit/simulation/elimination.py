"""Gaussian elimination for compiled code. Unlike LAPACK's through Numba, it never raises."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from lyapaudit.arithmetic.native import Floats, Integers, compiled


@compiled
def factorise(matrix: NDArray[Any], pivots: Integers) -> None:
    """Overwrite a real or complex matrix with its LU factors, pivoting by rows."""
    size = len(pivots)
    for k in range(size):
        pivot = k
        for i in range(k + 1, size):
            if abs(matrix[i, k]) > abs(matrix[pivot, k]):
                pivot = i
        pivots[k] = pivot
        for j in range(size):
            matrix[k, j], matrix[pivot, j] = matrix[pivot, j], matrix[k, j]
        # The diagonal holds reciprocals, as a complex division by zero would raise.
        matrix[k, k] = 1 / matrix[k, k] if matrix[k, k] != 0 else np.nan
        for i in range(k + 1, size):
            matrix[i, k] *= matrix[k, k]
            for j in range(k + 1, size):
                matrix[i, j] -= matrix[i, k] * matrix[k, j]


@compiled
def substitute(factors: NDArray[Any], pivots: Integers, vector: NDArray[Any]) -> None:
    """Overwrite the right side with the solution."""
    size = len(pivots)
    for i in range(size):
        vector[i], vector[pivots[i]] = vector[pivots[i]], vector[i]
        total = vector[i]
        for j in range(i):
            total -= factors[i, j] * vector[j]
        vector[i] = total
    for i in range(size - 1, -1, -1):
        total = vector[i]
        for j in range(i + 1, size):
            total -= factors[i, j] * vector[j]
        vector[i] = total * factors[i, i]


@compiled
def solve(matrix: Floats, vector: Floats) -> Floats:
    """The x with `matrix @ x = vector`, for use in `rates`. A singular matrix gives NaN."""
    factors, solution, pivots = matrix.copy(), vector.copy(), np.empty(len(vector), np.int64)
    factorise(factors, pivots)
    substitute(factors, pivots, solution)
    return solution
