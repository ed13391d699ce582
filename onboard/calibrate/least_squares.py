"""Robust nonlinear least squares for a few hundred unknowns. A robot has numpy but no SciPy."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

_STEP = 1e-6
_OUTLIER = 2.5  # residuals beyond this count for less and less (Cauchy's weights)


def minimise(residuals: Callable[[Array], Array], guess: Array) -> tuple[Array, Array]:
    """The best unknowns near `guess`, and their covariance. Residuals are in standard deviations."""
    unknowns = guess
    for iteration in range(30):
        errors = residuals(unknowns)
        jacobian = np.column_stack([residuals(unknowns + step) - errors for step in np.eye(len(guess)) * _STEP]) / _STEP
        outlier = _OUTLIER * max(1.0, 2.0 ** (8 - 2 * iteration))  # lenient while the guess is still rough
        weighted = jacobian.T / (1 + (errors / outlier) ** 2)
        covariance = np.linalg.inv(weighted @ jacobian + 1e-6 * np.eye(len(guess)))
        change = covariance @ (weighted @ errors)
        unknowns = unknowns - change
        if outlier == _OUTLIER and np.all(change**2 < 1e-3 * np.diag(covariance)):
            break
    return unknowns, np.asarray(covariance, np.float64)
