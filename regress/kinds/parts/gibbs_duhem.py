"""The point test of Van Ness, Byer and Gibbs, AIChE J. 19, 238 (1973).

An excess Gibbs energy obeys the Gibbs-Duhem equation whatever its coefficients. Fitted to P and x alone (Barker's
method), it therefore gives the only y that can go with them, and the measured y is compared with that.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from regress.core.units import R
from regress.kinds.parts.findings import Finding
from regress.kinds.parts.pure_fluids import Binary, CriticalConstants, PureFluids

if TYPE_CHECKING:
    from regress.data.points import Point

Floats = NDArray[np.float64]

HIGHEST_PRESSURE = 2e6  # Pa; second virial coefficients describe the vapor up to about here
MEAN_DEVIATION = (
    0.02  # in y; twice the usual limit, as the vapor pressures and virial coefficients are not the set's own
)
FEWEST = 5  # liquid compositions
MOST_TERMS = 6


def inconsistent(points: Sequence["Point"], pure: PureFluids) -> Iterator[Finding]:
    """The points are of one system. Each isotherm and each isobar of each source is tested."""
    sets = defaultdict(list)
    for point in points:
        if len(point.components) == 2 and not point.inhibitors:
            one = pure.binary(point)
            liquid = all(pure.vapor_pressure(name, one.T) < HIGHEST_PRESSURE for name in point.components)
            if liquid and 0 < one.x < 1 and 0 < one.y < 1 and one.P < HIGHEST_PRESSURE:
                sets[point.paper, f"isotherm at {one.T:.1f} K"].append(one)
                sets[point.paper, f"isobar at {one.P / 1e6:.3g} MPa"].append(one)
    for (_, name), members in sets.items():
        if len({one.x for one in members}) >= FEWEST and (deviation := _deviation(members, pure)) > MEAN_DEVIATION:
            message = f"on the {name}, y is on average {deviation:.2g} from what the Gibbs-Duhem equation asks"
            yield from (Finding(one.point, "gibbs_duhem", message) for one in members)


def _deviation(members: Sequence[Binary], pure: PureFluids) -> float:
    """The mean deviation of y, or NaN if the set cannot be tested."""
    from scipy.optimize import least_squares

    names = members[0].light, members[0].heavy
    T, P, light, y = np.array([(one.T, one.P, one.x, one.y) for one in members]).T
    x = np.array([light, 1 - light])
    boiling = np.array([[pure.vapor_pressure(name, one.T) for one in members] for name in names])
    # The vapor is an ideal mixture of real gases.
    volumes = np.array([_liquid_less_virial(pure.critical(name), T) for name in names])
    effective = boiling * np.exp(volumes * (P - boiling) / (R * T))
    if np.ptp(light) < 0.3 or not np.isfinite(effective).all():
        return np.nan

    def partial_pressures(coefficients: Floats) -> Floats:
        series = np.polynomial.Legendre(coefficients)
        g, slope = x.prod(axis=0) * series(x[0] - x[1]), (x[1] - x[0]) * series(x[0] - x[1])
        slope = slope + 2 * x.prod(axis=0) * series.deriv()(x[0] - x[1])
        pressures: Floats = x * effective * np.exp(np.clip([g + x[1] * slope, g - x[0] * slope], -30, 30))
        return pressures

    # The set has the benefit of the doubt: any number of terms that follows P may also follow y.
    deviations, coefficients = [], np.zeros(1)
    for _ in range(min(len({*light}) // 2, MOST_TERMS)):
        fit = least_squares(lambda c: np.log(partial_pressures(c).sum(axis=0) / P), np.append(coefficients, 0.0))
        coefficients, pressures = fit.x, partial_pressures(fit.x)
        if np.abs(fit.fun).mean() < 0.02:  # else P itself is not smooth, which other checks report
            deviations.append(float(np.abs(pressures[0] / pressures.sum(axis=0) - y).mean()))
            if deviations[-1] < MEAN_DEVIATION:
                break
    return min(deviations, default=np.nan)


def _liquid_less_virial(critical: CriticalConstants, T: Floats) -> Floats:
    """Rackett's volume of the liquid, less Abbott's second virial coefficient."""
    Tc, Pc, omega = critical
    reduced = T / Tc
    liquid = (0.29056 - 0.08775 * omega) ** (1 + (1 - reduced).clip(0) ** (2 / 7))
    virial = 0.083 - 0.422 / reduced**1.6 + omega * (0.139 - 0.172 / reduced**4.2)
    difference: Floats = (liquid - virial) * R * Tc / Pc
    return difference
