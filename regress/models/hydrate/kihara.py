"""The Langmuir constant of a guest in a spherical cage, from the Kihara cell potential of McKoy and Sinanoğlu.

With lengths over the cage radius R, and z waters in the wall (Majeed's 2-15 and 2-16):

    w(r) = 2zε [σ¹² (δ10 + a δ11) − σ⁶ (δ4 + a δ5)] / r,    δn = [(1 − r − a)⁻ⁿ − (1 + r − a)⁻ⁿ] / n
    C = (4πR³/kT) ∫ exp(−w/kT) r² dr
"""

import math

import numpy as np

from regress.core.arrays import Array
from regress.core.kernel import kernel
from regress.core.units import ANGSTROM, BOLTZMANN
from regress.derivatives.step import log, value

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)


def ln_langmuir(T: Array, radius: Array, coordination: Array, sigma: Array, epsilon: Array, core: Array) -> Array:
    """ln C, with C in 1/Pa, for lengths in Å and ε/k in K. Arrays are (cell, direction, point)."""
    groups = (2 * coordination * epsilon / T, sigma / radius, core / radius)
    reals = np.stack(np.broadcast_arrays(*map(value, groups)))
    results = _integrals(reals.reshape(3, -1), _NODES, _WEIGHTS)
    ln_integral, *slopes = results.reshape(4, len(epsilon), 1, reals.shape[-1])
    # The integral is taken in floats, so that its cost does not grow with the number of directions.
    for group, slope in zip(groups, slopes, strict=True):
        if group.dtype.kind == "c":
            ln_integral = ln_integral + 1j * (slope * group.imag)
    ln_constant: Array = ln_integral + 3 * log(radius) - log(T) + math.log(4 * math.pi * ANGSTROM**3 / BOLTZMANN)
    return ln_constant


@kernel
def _integrals(groups: Array, nodes: Array, weights: Array) -> Array:
    """ln ∫ exp(−w/kT) r² dr, and its derivatives in the three groups 2zε/kT, σ/R and a/R."""
    results = np.empty((4, groups.shape[1]))
    for n in range(groups.shape[1]):
        depth, sigma, core = groups[0, n], groups[1, n], groups[2, n]
        # Within 0.6 σ of the wall the potential exceeds 50 ε, and the integrand is nil.
        half = max(1 - core - 0.6 * sigma, 0.01) / 2
        sigma6 = sigma**6
        total, by_depth, by_sigma, by_core = 1e-300, 0.0, 0.0, 0.0
        for k in range(len(nodes)):
            r = half * (nodes[k] + 1)
            near, far = 1 / (1 - r - core), 1 / (1 + r - core)
            near4, far4 = near**4, far**4
            near6, far6 = near4 * near * near, far4 * far * far
            near10, far10 = near4 * near6, far4 * far6
            gap5, gap11 = near4 * near - far4 * far, near10 * near - far10 * far
            repulsion = sigma6 * (0.1 * (near10 - far10) + core * gap11 * (1 / 11))
            attraction = 0.25 * (near4 - far4) + 0.2 * core * gap5
            scale = sigma6 / r
            energy = depth * scale * (repulsion - attraction)
            if energy > 600 or (energy > 30 and total > 1e-3):  # the wall only steepens from here
                break
            share = half * weights[k] * r * r * math.exp(-energy)
            total += share
            by_depth -= share * energy
            by_sigma -= share * scale * (12 * repulsion - 6 * attraction)
            steeper = sigma6 * (gap11 * (12 / 11) + core * (near6 * near6 - far6 * far6))
            by_core -= share * scale * (steeper - 1.2 * gap5 - core * (near6 - far6))
        results[0, n] = math.log(total)
        results[1, n] = by_depth / (depth * total)
        results[2, n] = by_sigma * depth / (sigma * total)
        results[3, n] = by_core * depth / total
    return results
