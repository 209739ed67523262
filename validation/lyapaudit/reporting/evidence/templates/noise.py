"""Stability of dx = A x dt + sum G x dW."""

import numpy as np
import sympy as sp
from scipy.linalg import expm, matrix_balance

from .integration import numeric
from .numbers import require


def use_second_moments(linear):
    """P = E[x x'] obeys P' = A P + P A' + sum G P G'. If it decays, so does almost every path."""
    A, size = linear.matrix, linear.matrix.rows
    names = {(i, j): sp.Dummy() for i in range(size) for j in range(i, size)}
    P = sp.Matrix(size, size, lambda i, j: names[min(i, j), max(i, j)])
    rate = sum((G * P * G.T for G in linear.noises), A * P + P * A.T)
    linear.matrix = sp.Matrix([rate[pair] for pair in names]).jacobian(list(names.values()))
    print("What follows is about the equations of the second moments.")


def use_diagonal_exponents(linear):
    """In a triangular system, each state has the exponent a - sum g^2/2 of its own entries."""
    pattern = sum((G.applyfunc(abs) for G in linear.noises), linear.matrix.applyfunc(abs))
    require(len(pattern.strongly_connected_components()) == pattern.rows, "it is triangular")
    corrected = sum((-G * G / 2 for G in linear.noises), linear.matrix)
    linear.matrix = sp.diag(*corrected.diagonal())
    print("What follows is about the exponents a - g^2/2.")


def use_sum_of_exponents(linear):
    """The exponents sum to the mean of tr(A - sum G^2/2). If that is positive, so is one."""
    linear.matrix = sp.Matrix([sum((-G * G / 2 for G in linear.noises), linear.matrix).trace()])
    print("What follows is about the sum of the exponents.")


def balanced(tables):
    """The same matrices with the states rescaled to like sizes, which changes no exponent."""
    sizes = abs(tables).reshape(-1, *tables.shape[-2:]).sum(axis=0)
    scales = matrix_balance(sizes, permute=False, separate=True)[1][0]
    return tables * scales / scales[:, None]


def by_angle_law(linear):
    """Khasminskii's formula: the mean radial growth under the stationary law of the angle."""
    A, *noises = balanced(np.array([linear.matrix, *linear.noises], dtype=float))
    estimates = []
    for count in (201, 401):
        angle = np.arange(count) * np.pi / count
        x = np.array([np.cos(angle), np.sin(angle)])  # Outwards.
        y = np.array([-np.sin(angle), np.cos(angle)])  # Around.
        growth, turning = (x * (A @ x)).sum(0), (y * (A @ x)).sum(0)
        spreading = np.zeros(count)
        for G in noises:
            out, around = (x * (G @ x)).sum(0), (y * (G @ x)).sum(0)
            growth += (around**2 - out**2) / 2
            turning -= out * around
            spreading += around**2 / 2
        # `slope` differentiates by the angle. The law spans the Fokker-Planck operator's kernel.
        waves = 2j * np.fft.fftfreq(count, 1 / count)[:, None]
        slope = np.fft.ifft(waves * np.fft.fft(np.eye(count), axis=0), axis=0).real
        law = np.linalg.svd(slope @ slope * spreading - slope * turning)[2][-1]
        estimates.append(growth @ law / law.sum())
    rough, top = estimates
    error = 10 * abs(rough - top) + 1e-10 * abs(growth).max()
    require(abs(top) > error, f"the top exponent, {top:.7g} +- {error:.1g}, is not 0")
    return "unstable" if top > 0 else "asymptotically stable"


def by_sample_paths(linear, paths=400, steps=12_000):
    """Each step applies exp((A - sum G^2/2) dt), and then exp(sum G dW) to sixth order."""
    at = numeric([it.tolist() for it in [linear.matrix, *linear.noises]], linear.time, [])
    # The step is short against the largest drift and noise at the times 0 to 98.
    norms = np.linalg.norm(balanced(np.array([at(t, []) for t in range(99)])), 2, axis=(2, 3))
    step = 0.05 / (norms[:, 0] + (norms[:, 1:] ** 2).sum(axis=1)).max()
    tables = balanced(np.array([at((k + 0.5) * step, []) for k in range(steps)]))
    noises, rng = tables[:, 1:], np.random.default_rng(0)
    drifts = expm((tables[:, 0] - (noises @ noises).sum(axis=1) / 2) * step)
    x, logs = rng.normal(size=(linear.matrix.rows, paths)), []
    for drift, G in zip(drifts, noises, strict=True):
        kicks = rng.normal(scale=np.sqrt(step), size=(len(G), 1, paths))
        x = term = drift @ x
        for order in range(1, 7):
            term = (G @ term * kicks).sum(axis=0) / order
            x = x + term
        logs.append(np.log(np.linalg.norm(x, axis=0)))
        x /= np.exp(logs[-1])
    rates = np.mean(logs[steps // 5 :], axis=0) / step  # The first fifth is a transient.
    top, error = rates.mean(), 5 * rates.std(ddof=1) / np.sqrt(paths)
    require(abs(top) > error, f"the top exponent, {top:.4g} +- {error:.1g}, is not 0")
    print("That is five standard errors of sampling; the error of the step is not bounded.")
    return "unstable" if top > 0 else "asymptotically stable"
