"""Cubic plus association (Kontogeorgis and others, 1996 and 1999): Soave-Redlich-Kwong with Wertheim's bonds.

a_res/RT = −ln(1 − η) − (a/bRT) ln(1 + η) + Σ_sites m (ln X − X/2 + 1/2),  η = b/(v + c)
a = Σ x_i x_j √(a_i a_j) (1 − k_ij),  b = Σ x_i x_j (b_i + b_j)/2 (1 − l_ij),  c = Σ x_i c_i
Δ_ij = g (b_i + b_j)/2 β_ij (exp(ε_ij/RT) − 1) between a donor and an acceptor,  g = 1/(1 − 1.9 η/4)

k_ij = (1 − p) k_ordinary + p k_aqueous + x_i² x_j k_mid, with i the more polar and p the mole fraction of water,
alcohols and glycols, so one Helmholtz energy holds for every phase. The first two are quadratic in θ = T0 ln(T/T0).
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from itertools import product
from typing import ClassVar

import numpy as np

from regress.core.arrays import Array
from regress.core.kernel import kernel
from regress.core.parameters import Name, ParameterSet, Symbol
from regress.core.units import R
from regress.derivatives.step import dot, expm1, log, sqrt, value
from regress.models.advice import Advice
from regress.models.eos.cubic import REFERENCE_T, Soave, critical_point
from regress.models.eos.helmholtz import Helmholtz, Isotherm
from regress.models.fluid import LIQUID, VAPOR
from regress.models.parts.interactions import Interaction, has_aqueous_terms
from regress.models.reader import ParameterReader

_ONE, _PAIR = ("component",), ("component", "component")
_CONTACT = 1.9 / 4
# SRK's critical packing divides gas from liquid. Association moves the true one by a few hundredths.
_DIVIDE, _OMEGA_A, _OMEGA_B = critical_point(*Soave.deltas)


class CPA(Helmholtz):
    name = "cpa"
    symbols: ClassVar[Mapping[str, Symbol]] = {
        **Soave.symbols,
        "a0": Symbol("attraction at Tc; else from Tc and Pc", "Pa m⁶/mol²", _ONE, 1e-3, 100.0, scale=0.05),
        "b": Symbol("covolume; else from Tc and Pc", "cm³/mol", _ONE, 5.0, 2000.0),
        "c1": Symbol("term of √α in 1 − √Tr; else from ω", "", _ONE, -2.0, 5.0, scale=0.05),
        "c2": Symbol("its square's term, below Tc", "", _ONE, -20.0, 20.0, scale=0.2, default=0.0),
        "c3": Symbol("its cube's term, below Tc", "", _ONE, -50.0, 50.0, scale=0.5, default=0.0),
        "c2_hot": Symbol("its square's term, above Tc", "", _ONE, -5.0, 5.0, scale=0.1, default=0.0),
        "shift": Symbol("volume translation, taken off v", "cm³/mol", _ONE, -200.0, 500.0, default=0.0),
        "donors": Symbol("proton-donor sites", "", _ONE, 0.0, 10.0, default=0.0),
        "acceptors": Symbol("proton-acceptor sites", "", _ONE, 0.0, 10.0, default=0.0),
        "epsilon_AB": Symbol("association energy over R", "K", _ONE, 0.0, 8000.0, scale=100.0, default=0.0),
        "beta_AB": Symbol("association volume", "", _ONE, 0.0, 5.0, scale=0.005, default=0.0),
        "epsilon_cross": Symbol("cross-association energy over R; else the mean", "K", _PAIR, 0.0, 8000.0, 100.0),
        "beta_cross": Symbol("cross-association volume; else the geometric mean", "", _PAIR, 0.0, 5.0, 0.005),
        "kij_mid": Symbol("term of k in x_i² x_j, i the more polar", "", _PAIR, -10.0, 10.0, scale=0.1, default=0.0),
        "lij": Symbol("interaction coefficient of the covolume", "", _PAIR, -0.5, 0.5, scale=0.02, default=0.0),
    }
    advice = Advice(
        pure=("a0", "b", "c1", "epsilon_AB", "beta_AB"),
        borrowed=dict.fromkeys(("epsilon_AB", "beta_AB", "donors", "acceptors", "c1"), (0, 0))
        | {"a0": (1, 1), "b": (0, 1)},
    )

    def __init__(self, values: ParameterReader, components: Sequence[str]) -> None:
        super().__init__(values, components)
        self._values, self._names, self.Tc = values, components, values.vector("Tc", components)
        self.sqrt_a0 = sqrt(self._own_or("a0", lambda one: _OMEGA_A * R * values.scalar("Tc", one) * self._ideal(one)))
        b = self._own_or("b", lambda one: _OMEGA_B * 1e6 * self._ideal(one)) * 1e-6
        self.c1 = self._own_or("c1", self._soave_slope)
        self.c2, self.c3, self.c2_hot = (self._optional(symbol) for symbol in ("c2", "c3", "c2_hot"))
        self.shift = self._optional("shift") * 1e-6
        lij, k_mid = (self._optional(symbol, 2).reshape(len(b), len(b), -1, 1) for symbol in ("lij", "kij_mid"))
        self.b = (b + b[:, None]) / 2 * (1 - lij)
        self.k = Interaction(values, components, 0.0, aqueous=False)
        rank = [(-one.polarity, one.molar_mass, one.name) for one in self.components]
        self.k_mid = k_mid * np.array([[i < j for j in rank] for i in rank])[:, :, None, None] if k_mid.any() else None
        wet = has_aqueous_terms(values, components)
        self.k_aq = Interaction(values, components, 0.0, aqueous=True) if wet else None

        donors, acceptors = self._optional("donors"), self._optional("acceptors")
        self.givers, self.takers = np.flatnonzero(value(donors)).tolist(), np.flatnonzero(value(acceptors)).tolist()
        self.donors, self.acceptors = donors[self.givers], acceptors[self.takers]
        if self.givers and self.takers:
            bonds = _rows([self._bond(components[i], components[j]) for i in self.givers for j in self.takers])
            self.epsilon, beta = np.moveaxis(bonds.reshape(len(self.givers), len(self.takers), 2, -1, 1), 2, 0)
            self.bond_volume = beta * (b[self.givers, None] + b[self.takers]) / 2

    @classmethod
    def borrows(cls, parameters: ParameterSet, component: str) -> bool:
        """A molecule that bonds to its own kind needs an energy for that. Any other is plain SRK."""
        given = {symbol: parameters.numbers.get(Name(symbol, (component,))) for symbol in cls.advice.borrowed}
        if given["donors"] is None:
            return parameters.catalogue.find(component).polarity > 0 and given["a0"] is None
        return bool(given["donors"] and given["acceptors"]) and None in (given["epsilon_AB"], given["beta_AB"])

    def implied(self) -> dict[str, float]:
        constants = {"a0": self.sqrt_a0**2, "b": self.b * 1e6, "c1": self.c1}
        return {symbol: float(array.flat[0]) for symbol, array in constants.items()}

    def isotherm(self, T: Array, x: Array, aqueous: bool = False) -> "CPAIsotherm":
        return CPAIsotherm(self, T, x)

    def sqrt_alpha(self, T: Array, slope: bool = False) -> Array:
        """Mathias and Copeman (1983), or with `slope` its T d/dT. The sign is dropped, as in Soave's."""
        s = 1 - sqrt(T / self.Tc)
        higher = np.where(s.real > 0, self.c2 + s * self.c3, self.c2_hot)
        root: Array = 1 + s * (self.c1 + s * higher)
        negative = root.real < 0
        if slope:
            root = (s - 1) / 2 * (self.c1 + s * (2 * higher + s * self.c3 * (s.real > 0)))
        return np.where(negative, -root, root)

    def _optional(self, symbol: str, subjects: int = 1) -> Array:
        """Zero where the set is silent. That is the plain model, and no default to warn of."""
        names = [Name.of(symbol, *some) for some in product(self._names, repeat=subjects)]
        return self._values.gather([name if name in self._values else None for name in names], 0.0)

    def _own_or(self, symbol: str, otherwise: Callable[[str], Array]) -> Array:
        values = self._values
        return _rows([values.scalar(symbol, i) if Name(symbol, (i,)) in values else otherwise(i) for i in self._names])

    def _ideal(self, component: str) -> Array:
        """R Tc/Pc, in m³/mol."""
        return np.asarray(R * self._values.scalar("Tc", component) / (self._values.scalar("Pc", component) * 1e6))

    def _soave_slope(self, component: str) -> Array:
        omega = self._values.scalar("omega", component)
        return np.asarray(Soave.m_terms[0] + omega * (Soave.m_terms[1] + omega * Soave.m_terms[2]))

    def _bond(self, i: str, j: str) -> Array:
        """ε/R and β, by the rule CR-1 unless the pair has its own. A molecule that only solvates has neither."""
        values = self._values

        def pure(symbol: str, one: str) -> Array:
            return values.scalar(symbol, one) if Name(symbol, (one,)) in values else np.zeros((1, 1))

        own = Name.of("epsilon_cross", i, j) in values
        epsilon = values.scalar("epsilon_cross", i, j) if own else (pure("epsilon_AB", i) + pure("epsilon_AB", j)) / 2
        if Name.of("beta_cross", i, j) in values:
            return _rows([epsilon, values.scalar("beta_cross", i, j)])
        square = pure("beta_AB", i) * pure("beta_AB", j)
        return _rows([epsilon, sqrt(square) if square.real.all() else 0 * square])


def _rows(rows: Sequence[Array]) -> Array:
    return np.stack(np.broadcast_arrays(*rows))


class CPAIsotherm(Isotherm):
    """The density variable is η, the packing before the volume is translated."""

    def __init__(self, model: CPA, T: Array, x: Array) -> None:
        self.model, self.T, self.x, self.theta = model, T, x, REFERENCE_T * log(T / REFERENCE_T)
        self.sqrt_a = model.sqrt_a0 * model.sqrt_alpha(T)
        self.weighted = x * self.sqrt_a
        self.cross = dot(self.weighted[:, None], 1 - model.k.at(self.theta))
        skew = np.zeros(())  # from the change of k with x
        if model.k_aq:
            self.polar = x[model.polarity > 0].sum(0)
            fall = dot(self.weighted[:, None], model.k.at(self.theta) - model.k_aq.at(self.theta))
            self.cross = self.cross + self.polar * fall
            skew = ((model.polarity > 0)[:, None, None] - self.polar) * dot(self.weighted, fall)
        if model.k_mid is not None:
            first = x * x * (model.k_mid * (x * self.weighted)).sum(1)
            second = x * dot((x * x * self.weighted)[:, None], model.k_mid)
            self.cross = self.cross - first - second
            skew = skew - 2 * self.sqrt_a * (2 * first + second) + 6 * dot(self.weighted, first)
        self.partial_a = 2 * self.sqrt_a * self.cross + skew  # ∂(n² a)/∂n_i over n
        self.cross_b = dot(x[:, None], model.b)
        self.b = dot(x, self.cross_b)
        self.per_bRT = 1 / (self.b * (R * T))
        self.q = dot(self.weighted, self.cross) * self.per_bRT  # a/bRT
        self.shift = dot(x, model.shift) / self.b
        self.bonds = Bonds(model, T, x, self.b) if model.givers and model.takers else None

    def solve(self, pressure: Array, root: Array) -> tuple[Array, Array, Array]:
        D, A, K = self.bonds.in_floats if self.bonds else (np.empty((len(root), *[0] * axes)) for axes in (1, 1, 2))
        eta, looped = _roots(np.ascontiguousarray(pressure), _by_point(self.q, len(root)), D, A, K, root)
        return eta, eta > _DIVIDE, looped

    def inflection(self) -> Array:
        return np.full(self.q.shape[-1], _DIVIDE)

    def packing(self, u: Array) -> Array:
        return np.asarray(u / (1 - u * self.shift))

    def pressure(self, u: Array) -> Array:
        pressure: Array = u / (1 - u) - self.q * (u * u / (1 + u))
        return pressure - _contact(u) * self.bonds.at(u).count if self.bonds else pressure

    def slope(self, u: Array) -> Array:
        """Its real part only."""
        slope: Array = 1 / (1 - u) ** 2 - self.q * (u * (2 + u) / (1 + u) ** 2)
        return slope - self.bonds.at(u).growth / (1 - _CONTACT * u) ** 2 if self.bonds else slope

    def helmholtz(self, u: Array) -> Array:
        energy: Array = log((1 - u * self.shift) / (1 - u)) - self.q * log(1 + u)
        if self.bonds:
            bonds = self.bonds.at(u)
            energy = energy + bonds.count + dot(bonds.donors, log(bonds.free_donors))
            energy = energy + dot(bonds.acceptors, log(bonds.free_acceptors))
        return energy

    def potentials(self, u: Array) -> Array:
        model, integral = self.model, log(1 + u)
        by_size = u / (1 - u) + self.q * (integral - u / (1 + u))
        potentials = log((1 - u * self.shift) / (1 - u)) - self.partial_a * (self.per_bRT * integral)
        if self.bonds:
            bonds = self.bonds.at(u)
            by_size = by_size - _CONTACT * _contact(u) * bonds.count
            potentials = potentials + 0 * bonds.count
            potentials[model.givers] += model.donors * log(bonds.free_donors)
            potentials[model.takers] += model.acceptors * log(bonds.free_acceptors)
        total: Array = potentials + ((2 * self.cross_b - self.b) * by_size - model.shift * self.pressure(u)) / self.b
        return total

    def energy(self, u: Array) -> Array:
        model = self.model
        dk = model.k.slope(self.theta)
        if model.k_aq:
            dk = dk + self.polar * (model.k_aq.slope(self.theta) - dk)
        by_alpha = 2 * dot(self.x * model.sqrt_a0 * model.sqrt_alpha(self.T, slope=True), self.cross)
        T_da_dT = by_alpha - REFERENCE_T * dot(self.weighted, dot(self.weighted[:, None], dk))
        energy: Array = (T_da_dT * self.per_bRT - self.q) * log(1 + u)
        if self.bonds:
            bonds = self.bonds.at(u)
            heat = (bonds.strength + model.bond_volume / self.b) * model.epsilon / self.T
            free = dot(bonds.donors * bonds.free_donors, (heat * bonds.acceptors * bonds.free_acceptors).sum(1))
            energy = energy - _contact(u) * free
        return energy


def _contact(eta: Array) -> Array:
    """η g."""
    return np.asarray(eta / (1 - _CONTACT * eta))


def _by_point(array: Array, points: int) -> Array:
    """The real part, as the kernels take it: a fresh array with the points first."""
    result = np.empty((points, *array.shape[:-2]))
    result[...] = value(array).transpose(-1, *range(array.ndim - 2))
    return result


class Bonds:
    """The hydrogen bonds at fixed T and x. The fractions of free sites belong to the η last given to `at`."""

    def __init__(self, model: CPA, T: Array, x: Array, b: Array) -> None:
        self.donors, self.acceptors = x[model.givers] * model.donors, x[model.takers] * model.acceptors
        self.strength = model.bond_volume * expm1(model.epsilon / T) / b  # Δ/(g b), as (donor, acceptor, ...)
        self._eta: Array | None = None

    @cached_property
    def in_floats(self) -> tuple[Array, ...]:
        points = self.strength.shape[-1]
        return tuple(_by_point(array, points) for array in (self.donors, self.acceptors, self.strength))

    def at(self, eta: Array) -> "Bonds":
        if eta is self._eta:
            return self
        if self._eta is None or not np.array_equal(value(eta), value(self._eta)):
            self._free, self._inverse, self.growth = _converge(_by_point(eta, eta.shape[-1]), *self.in_floats)
        self._eta, free, links = eta, self._free[:, None], self.strength * _contact(eta)
        self.free_acceptors = 1 / (1 + dot(links, (self.donors * free)[:, None]))
        if self.free_acceptors.dtype.kind == "c" or self.acceptors.dtype.kind == "c":
            gap = (free * (links * (self.acceptors * self.free_acceptors)).sum(1)).imag
            free = free - 1j * (self._inverse[:, :, None] * gap).sum(1)
            self.free_acceptors = 1 / (1 + dot(links, (self.donors * free)[:, None]))
        self.free_donors, self.count = free, dot(self.donors, 1 - free)  # bonds per molecule
        return self


# In the kernels D and A are the donor and acceptor sites per molecule of the mixture, K is `Bonds.strength`, and X is
# the fraction of each kind of donor that is free. `work` holds the inverse Jacobian in its first rows.


@kernel
def _sites(h: float, D: Array, A: Array, K: Array, X: Array, work: Array) -> tuple[float, float]:
    """Newton's method on X (1 + Σ h K A X_A) = 1, in place. Gives the bonds B and d(h B)/dh, with h = η g."""
    n = len(D)
    gap, drift = work[n], work[n + 1]
    for i in range(n):
        if not X[i] > 0:
            partners = 0.0
            for j in range(len(A)):
                partners += h * K[i, j] * A[j]
            X[i] = 2 / (1 + math.sqrt(1 + 4 * partners))
    count = growth = 0.0
    for _ in range(100):
        for i in range(n):
            gap[i], drift[i] = X[i] - 1, 0.0
            for k in range(n):
                work[i, k] = 1.0 if i == k else 0.0
        for j in range(len(A)):
            crowd = 1.0
            for k in range(n):
                crowd += h * K[k, j] * D[k] * X[k]
            free = 1 / crowd
            for i in range(n):
                pull = h * K[i, j] * A[j] * free
                gap[i] += X[i] * pull
                drift[i] += X[i] * pull * free
                work[i, i] += pull
                for k in range(n):
                    work[i, k] -= X[i] * pull * free * h * K[k, j] * D[k]
        _invert(work, n)
        count = growth = largest = 0.0
        for i in range(n):
            step = 0.0
            for k in range(n):
                step += work[i, k] * gap[k]
                growth += D[i] * work[i, k] * drift[k]
            largest = max(largest, abs(step) / X[i])
            X[i] = min(max(X[i] - step, X[i] / 10), 1.0)
            count += D[i] * (1 - X[i])
        if not largest > 1e-9:
            break
    return count, count + growth


@kernel
def _invert(matrix: Array, n: int) -> None:
    """Gauss-Jordan in place. The Jacobian of the sites is an M-matrix, which needs no pivoting."""
    for i in range(n):
        pivot, matrix[i, i] = 1 / matrix[i, i], 1.0
        for k in range(n):
            matrix[i, k] *= pivot
        for row in range(n):
            if row != i:
                factor, matrix[row, i] = matrix[row, i], 0.0
                for k in range(n):
                    matrix[row, k] -= factor * matrix[i, k]


@kernel
def _converge(eta: Array, D: Array, A: Array, K: Array) -> tuple[Array, Array, Array]:
    points, n = D.shape
    free, inverse, growth = np.empty((n, points)), np.empty((n, n, points)), np.empty(points)
    X, work = np.empty(n), np.empty((n + 2, n))
    for p in range(points):
        X[:] = 0.0
        growth[p] = _sites(eta[p] / (1 - _CONTACT * eta[p]), D[p], A[p], K[p], X, work)[1]
        for i in range(n):
            free[i, p] = X[i]
            for k in range(n):
                inverse[i, k, p] = work[i, k]
    return free, inverse, growth


@kernel
def _isotherm(eta: float, q: float, D: Array, A: Array, K: Array, X: Array, work: Array) -> tuple[float, float]:
    """Pb/RT and its slope."""
    g = 1 / (1 - _CONTACT * eta)
    count, growth = _sites(eta * g, D, A, K, X, work) if len(D) else (0.0, 0.0)
    pressure = eta / (1 - eta) - q * eta * eta / (1 + eta) - eta * g * count
    return pressure, 1 / (1 - eta) ** 2 - q * eta * (2 + eta) / (1 + eta) ** 2 - g * g * growth


@kernel
def _roots(pressure: Array, q: Array, D: Array, A: Array, K: Array, root: Array) -> tuple[Array, Array]:
    """η, and whether the isotherm has a loop.

    The pressure at the divide tells on which side a root is certain. The gas branch is concave and the liquid branch
    convex, so Newton's method from the outer end of the other side either finds a second root or leaves that branch.
    """
    points, n = D.shape
    roots, looped = np.full(points, np.nan), np.zeros(points, np.bool_)
    X, work = np.empty(n), np.empty((n + 2, n))
    for p in range(points):
        target, Dp, Ap, Kp = pressure[p], D[p], A[p], K[p]
        X[:] = 0.0
        middle, slope = _isotherm(_DIVIDE, q[p], Dp, Ap, Kp, X, work)
        looped[p], certain, lowest = slope < 0, target > middle, math.inf
        if not (target > 0 and math.isfinite(target + middle)):
            continue
        for dense in (root[p] == LIQUID, root[p] != LIQUID):
            if dense != certain and not looped[p]:
                continue
            low, high = (_DIVIDE, 1.0) if dense else (0.0, _DIVIDE)
            ceiling = target + max(q[p], 0.0) / 2 + 2 * Dp.sum()
            eta, found = max(ceiling / (1 + ceiling), _DIVIDE) if dense else min(target / (1 + target), _DIVIDE), False
            X[:] = 0.0
            for _ in range(200):
                reached, slope = _isotherm(eta, q[p], Dp, Ap, Kp, X, work)
                low, high = (low, eta) if reached > target else (eta, high)
                step = (reached - target) / slope
                if found := slope > 0 and abs(step) < 1e-10 * eta * (1 - eta):
                    eta -= step
                    break
                if slope > 0 and low < eta - step < high:
                    eta -= step
                elif dense == certain:
                    eta = (low + high) / 2
                else:
                    break
            if not found:
                continue
            if root[p] == LIQUID or root[p] == VAPOR or not looped[p]:
                roots[p] = eta
                break
            gibbs = _gibbs(eta, target, q[p], Dp, Ap, Kp, X)
            if gibbs < lowest:
                roots[p], lowest = eta, gibbs
    return roots, looped


@kernel
def _gibbs(eta: float, pressure: float, q: float, D: Array, A: Array, K: Array, X: Array) -> float:
    """g_res/RT, but for a constant."""
    gibbs = pressure / eta - math.log(pressure / eta * (1 - eta)) - q * math.log1p(eta)
    for i in range(len(D)):
        gibbs += D[i] * (math.log(X[i]) + 1 - X[i])
    for j in range(len(A)):
        crowd = 0.0
        for i in range(len(D)):
            crowd += K[i, j] * D[i] * X[i]
        gibbs -= A[j] * math.log1p(crowd * eta / (1 - _CONTACT * eta))
    return float(gibbs)
