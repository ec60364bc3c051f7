"""Cubic Hermite elements on a line, from which the peers' beams and plates are built."""

import numpy as np
from race import Array
from scipy import sparse


def shapes(at: float, length: float) -> Array:
    """By derivative, at a share of the element's length."""
    cubics = np.array([[1, 0, -3, 2], [0, length, -2 * length, length], [0, 0, 3, -2], [0, 0, -length, length]])
    powers = np.array([[1, at, at**2, at**3], [0, 1, 2 * at, 3 * at**2], [0, 0, 2, 6 * at]])
    return np.asarray(powers @ cubics.T / length ** np.arange(3)[:, None])


def element(length: float, first: int, second: int) -> Array:
    """The integral of one derivative of the shapes times another."""
    places, weights = np.polynomial.legendre.leggauss(4)
    values = np.array([shapes(0.5 + 0.5 * place, length) for place in places])
    return np.asarray(0.5 * length * (values[:, first].T * weights) @ values[:, second])


def line(count: int, length: float, first: int, second: int) -> sparse.csr_array:
    """The same over `count` elements. Each node has its deflection, then its slope."""
    rows = 2 * np.arange(count)[:, None, None] + np.arange(4)[:, None] + np.zeros(4, dtype=int)
    values = np.tile(element(length / count, first, second).ravel(), count)
    return sparse.csr_array((values, (rows.ravel(), rows.transpose(0, 2, 1).ravel())))
