"""The PFGC equation of state (Cunningham and Wilson; here as in Majeed 1983, chapter III).

With m_ik groups k in molecule i:

    b = Σ x_i m_ik b_k     s = Σ x_i m_ik s_k     ψ_k = Σ_i x_i m_ik b_k / b     η = b/v
    E_k  = E0 + E1 (283.2/T − 1) + E2 ((283.2/T)² − 1)
    τ_kn = exp(−k_kn (E_k + E_n) / 2T)                 E and T in °R
    D_k  = 1 + η c_k,    c_k = Σ_n ψ_n τ_kn − 1
    a_res/RT = s [(1/η − 1) ln(1 − η) + 1] − 12 b Σ_k ψ_k ln D_k        b in ft³/lbmol

Everything else is derived from a_res. The thesis's printed fugacity (3-54), enthalpy (Figure 2) and density
equations (3-58 to 3-60) have lost terms.

Some extensions have no effect unless a set names them. l_kn is added to k_kn alone, so that τ_kn may differ from
τ_nk, as in Wilson's equation. The slopes of k and l may count from an origin other than 0 K. E gains E_T (T/283.2 − 1).
And a molecule may have its own b and s, beyond the sum of its groups.
"""

import math
from collections.abc import Mapping, Sequence
from typing import ClassVar

import numpy as np

from regress.core.arrays import Array
from regress.core.errors import Unsupported
from regress.core.kernel import kernel
from regress.core.parameters import Name, ParameterSet, Symbol
from regress.core.units import FT3_PER_LBMOL, RANKINE_PER_KELVIN
from regress.derivatives.step import dot, exp, expm1, log, value
from regress.models.advice import Advice
from regress.models.eos.helmholtz import Helmholtz, Isotherm
from regress.models.fluid import LIQUID, VAPOR
from regress.models.parts.interactions import Interaction, has_aqueous_terms, interaction_symbols
from regress.models.reader import ParameterReader

LATTICE = 12.0  # c/b_H, in lbmol/ft³
REFERENCE_T = 283.2  # K
_PAIR = ("group", "group")


class PFGC(Helmholtz):
    name = "pfgc"
    symbols: ClassVar[Mapping[str, Symbol]] = {
        "b": Symbol("group volume", "ft³/lbmol", ("group",), 0.001, 10.0, scale=0.03),
        "s": Symbol("external degrees of freedom", "", ("group",), -50.0, 50.0, scale=0.3),
        "E0": Symbol("group energy at 283.2 K", "°R", ("group",), -5e4, 5e4, scale=30.0),
        "E1": Symbol("group energy, term in 1/T", "°R", ("group",), -5e4, 5e4, scale=30.0),
        "E2": Symbol("group energy, term in 1/T²", "°R", ("group",), -5e4, 5e4, scale=10.0),
        **interaction_symbols("group", 1.0, ("", "1/(1000 °R)", "1/(1000 °R)²"), span=1.0),
        "lij": Symbol("added to k around the first group", "", _PAIR, -100.0, 100.0, 0.1, 0.0, ordered=True),
        "lij_T": Symbol("its slope in T", "1/(1000 °R)", _PAIR, -100.0, 100.0, 0.1, 0.0, ordered=True),
        "lij_T2": Symbol("its curvature in T", "1/(1000 °R)²", _PAIR, -100.0, 100.0, 0.1, 0.0, ordered=True),
        "E_T": Symbol("group energy, term in T", "°R", ("group",), -5e4, 5e4, scale=30.0, default=0.0),
        "T_origin": Symbol("temperature at which the slopes of k add nothing", "K", (), 0.0, 1000.0, 10.0, 0.0),
        "b_own": Symbol("a molecule's relative excess over its groups' b", "", ("component",), -0.9, 9.0, 0.01, 0.0),
        "s_own": Symbol("a molecule's excess over its groups' s", "", ("component",), -50.0, 50.0, 0.1, 0.0),
    }
    advice = Advice(
        pure=("b", "s", "E0", "E1", "E2"),
        own=("b_own", "s_own"),
        borrowed={"b": (0, 0), "s": (0, 0)} | dict.fromkeys(("E0", "E1", "E2", "E_T"), (1, 0)),
    )

    def __init__(self, values: ParameterReader, components: Sequence[str]) -> None:
        super().__init__(values, components)
        assigned = values.parameters.groups
        if missing := [name for name in components if name not in assigned]:
            raise Unsupported(f"{values.parameters.name} assigns no groups to {missing[0]}")
        groups = sorted({group for name in components for group in assigned[name]})
        m = np.array([[assigned[name].get(group, 0.0) for name in components] for group in groups])

        def optional(names: Sequence[Name]) -> Array:
            return values.gather([name if name in values else None for name in names], 0.0)

        b_own, s_own = (optional([Name(symbol, (name,)) for name in components]) for symbol in ("b_own", "s_own"))
        self.b_ki = m[:, :, None, None] * values.vector("b", groups)[:, None] * (1 + b_own)
        self.b_i = self.b_ki.sum(0)
        self.s_i = dot(m[:, :, None, None], values.vector("s", groups)[:, None]) + s_own
        self.E0, self.E1, self.E2 = (values.vector(symbol, groups) for symbol in ("E0", "E1", "E2"))
        self.has_aqueous_terms = has_aqueous_terms(values, groups)
        self.k = {wet: Interaction(values, groups, 1.0, wet) for wet in {False, self.has_aqueous_terms}}
        self.origin = optional([Name("T_origin", ())])[0]
        self.E_T = optional([Name("E_T", (group,)) for group in groups])
        # Each power of θ, like τ, as (neighbour n, group k).
        names = [[Name(symbol, (k, n)) for n in groups for k in groups] for symbol in ("lij", "lij_T", "lij_T2")]
        self.l = {
            power: optional(terms).reshape(len(groups), len(groups), -1, 1)
            for power, terms in enumerate(names)
            if any(name in values for name in terms)
        }

    @classmethod
    def borrows(cls, parameters: ParameterSet, component: str) -> bool:
        groups = parameters.groups.get(component)
        return not groups or any(Name("b", (group,)) not in parameters.values for group in groups)

    def isotherm(self, T: Array, x: Array, aqueous: bool = False) -> "PFGCIsotherm":
        return PFGCIsotherm(self, T, x, self.k[aqueous])


class PFGCIsotherm(Isotherm):
    """The density variable is u = −ln(1 − η), because a liquid's η can lie within rounding of 1."""

    def __init__(self, model: PFGC, T: Array, x: Array, k: Interaction) -> None:
        self.model, self.k = model, k
        self.rankine = RANKINE_PER_KELVIN * T
        self.ratio = REFERENCE_T / T
        E = model.E0 + model.E1 * (self.ratio - 1) + model.E2 * (self.ratio * self.ratio - 1)
        if model.E_T.any():
            E = E + model.E_T * (1 / self.ratio - 1)
        self.reduced_E = _pair_mean(E / self.rankine)
        self.theta = RANKINE_PER_KELVIN * (T - model.origin) / 1000
        self.k_kn = sum((term * self.theta**power for power, term in model.l.items()), k.at(self.theta))
        self.tau = exp(-self.k_kn * self.reduced_E)
        volumes = (model.b_ki * x).sum(1)
        self.size = volumes.sum(0)  # b, in ft³/lbmol
        self.b = self.size * FT3_PER_LBMOL
        self.s = dot(x, model.s_i)
        self.psi = volumes / self.size
        self.w = LATTICE * volumes
        self.c = dot(self.psi[:, None], self.tau) - 1

    def solve(self, pressure: Array, root: Array) -> tuple[Array, Array, Array]:
        return _roots(np.ascontiguousarray(pressure), *self._floats(), root)

    def inflection(self) -> Array:
        u: Array = -np.log1p(-_middles(*self._floats()))
        return u

    def packing(self, u: Array) -> Array:
        return -expm1(-u)

    def pressure(self, u: Array) -> Array:
        eta = self.packing(u)
        attraction = dot(self.w, self.c / (1 + eta * self.c))
        pressure: Array = eta + self.s * (u - eta) - eta * eta * attraction
        return pressure

    def slope(self, u: Array) -> Array:
        eta = value(self.packing(u))
        s, w, c = value(self.s), value(self.w), value(self.c)
        slope: Array = s * eta + np.exp(-u) * (1 - dot(w, 1 - (1 + eta * c) ** -2))
        return slope

    def helmholtz(self, u: Array) -> Array:
        eta = self.packing(u)
        energy: Array = self.s * (1 + u - u / eta) - dot(self.w, log(1 + eta * self.c))
        return energy

    def potentials(self, u: Array) -> Array:
        eta = self.packing(u)
        D = 1 + eta * self.c
        excess = u / eta - 1
        holes = self.model.s_i * (u - excess) + self.model.b_i * (self.s * excess / self.size)
        by_group = log(D) + eta * dot((self.psi / D)[:, None], self.tau.swapaxes(0, 1) - 1)
        potentials: Array = holes - LATTICE * dot(self.model.b_ki, by_group[:, None])
        return potentials

    def energy(self, u: Array) -> Array:
        eta, model = self.packing(u), self.model
        T_dE_dT = model.E_T / self.ratio - (model.E1 + 2 * model.E2 * self.ratio) * self.ratio
        dk_dtheta = self.k.slope(self.theta)
        for power in model.l.keys() - {0}:
            dk_dtheta = dk_dtheta + power * model.l[power] * self.theta ** (power - 1)
        T_dlntau_dT = (
            self.k_kn * (self.reduced_E - _pair_mean(T_dE_dT / self.rankine))
            - self.rankine / 1000 * dk_dtheta * self.reduced_E
        )
        T_dc_dT = dot(self.psi[:, None], self.tau * T_dlntau_dT)
        energy: Array = eta * dot(self.w, T_dc_dT / (1 + eta * self.c))
        return energy

    def _floats(self) -> tuple[Array, Array, Array]:
        """s as (point,), and w and c as (point, group)."""
        s, w, c = (np.ascontiguousarray(value(array).T) for array in (self.s, self.w, self.c))
        return s, w, c


def _pair_mean(by_group: Array) -> Array:
    mean: Array = (by_group[:, None] + by_group) / 2
    return mean


# The slope of an isotherm, S = 1 + s η/(1 − η) − Σ w (1 − D⁻²), is convex in η when s > 0. So the isotherm has one
# inflection and at most one loop, and each branch can be bracketed. With s ≤ 0 there is no liquid, and no answer.


@kernel
def _derivatives(eta: float, s: float, w: Array, c: Array) -> tuple[float, float, float, float]:
    """The attractive part of Pb/RT; S; and the first two derivatives of S in η."""
    void = 1 / (1 - eta)
    attraction, S, S1, S2 = 0.0, 1 + s * eta * void, s * void * void, 2 * s * void**3
    for k in range(len(w)):
        per_D = 1 / (1 + eta * c[k])
        attraction += w[k] * c[k] * eta * eta * per_D
        S -= w[k] * (1 - per_D * per_D)
        S1 -= 2 * w[k] * c[k] * per_D**3
        S2 += 6 * w[k] * (c[k] * per_D * per_D) ** 2
    return attraction, S, S1, S2


@kernel
def _middle(s: float, w: Array, c: Array, enough: float) -> tuple[float, bool]:
    """The η that divides the gas-like branch from the dense one, and whether the isotherm has a loop.

    That is the inflection, or the first η found with S below `enough`. In a hot gas the inflection runs off to zero,
    so as the dip in S fades the division moves to 1/(1 + √s), where a weak attraction tells most.
    """
    eta, low, high, S = 0.0, 0.0, 1.0, 1.0
    if _derivatives(0.0, s, w, c)[2] < 0:
        eta = 0.3
        for _ in range(100):
            _, S, S1, S2 = _derivatives(eta, s, w, c)
            low, high = (low, eta) if S1 > 0 else (eta, high)
            step = S1 / S2
            if enough > S or not abs(step) > 1e-7 * eta * (1 - eta):
                break
            eta = eta - step if low < eta - step < high else (low + high) / 2
    return eta + max(S, 0.0) * (1 / (1 + math.sqrt(s)) - eta), S < 0


@kernel
def _middles(s: Array, w: Array, c: Array) -> Array:
    eta = np.empty(len(s))
    for n in range(len(s)):
        eta[n] = _middle(s[n], w[n], c[n], -math.inf)[0]
    return eta


@kernel
def _root(pressure: float, u: float, low: float, high: float, sure: bool, s: float, w: Array, c: Array) -> float:
    """The u between low and high where a rising branch meets the pressure, or NaN.

    Newton's method does not overshoot from the outer end of a branch. So unless a root is sure to lie in the
    bracket, a step into the loop shows that there is none.
    """
    for _ in range(200):
        eta = min(-math.expm1(-u), 1 - 1e-15)
        attraction, S, _, _ = _derivatives(eta, s, w, c)
        gap = eta + s * (u - eta) - attraction - pressure
        step = gap / (S * (1 - eta))
        if S > 0 and abs(step) < 1e-9 * u:
            return u - step
        low, high = (low, u) if gap > 0 else (u, high)
        if S > 0 and low < u - step < high:
            u -= step
        elif sure:
            u = (low + high) / 2
        else:
            return math.nan
    return u


@kernel
def _roots(pressure: Array, s: Array, w: Array, c: Array, root: Array) -> tuple[Array, Array, Array]:
    points = len(pressure)
    u, dense, looped = np.empty(points), np.empty(points, np.bool_), np.empty(points, np.bool_)
    for n in range(points):
        p, sn, wn, cn = pressure[n], s[n], w[n], c[n]
        u[n], dense[n], looped[n], most_attraction = math.nan, False, False, 0.0
        for k in range(len(wn)):
            most_attraction += wn[k] * abs(cn[k]) / (1 + abs(cn[k]))
        if not (sn > 0 and p > 0 and math.isfinite(p + most_attraction)):
            continue
        middle, looped[n] = _middle(sn, wn, cn, 0.0)
        u_middle, ceiling = -math.log1p(-middle), 1 + (p + most_attraction) / sn
        sure_side = middle + sn * (u_middle - middle) - _derivatives(middle, sn, wn, cn)[0] < p
        lowest = math.inf
        for is_dense in (root[n] == LIQUID, root[n] != LIQUID):
            if is_dense != sure_side and not looped[n]:
                continue
            if is_dense:
                found = _root(p, ceiling, u_middle, ceiling, sure_side, sn, wn, cn)
            else:
                found = _root(p, min(p, u_middle), 0.0, u_middle, not sure_side, sn, wn, cn)
            if math.isnan(found):
                continue
            if root[n] == LIQUID or root[n] == VAPOR:
                u[n], dense[n] = found, is_dense
                break
            eta = -math.expm1(-found)
            gibbs = sn * (1 + found - found / eta) + p / eta - math.log(p / eta)
            for k in range(len(wn)):
                gibbs -= wn[k] * math.log(1 + eta * cn[k])
            if gibbs < lowest:
                u[n], dense[n], lowest = found, is_dense, gibbs
    return u, dense, looped
