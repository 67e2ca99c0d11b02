"""The least inhibitor that keeps a feed free of hydrate, and the water that a gas brings with it."""

from typing import Literal, NamedTuple

import numpy as np

from regress.core.arrays import Array
from regress.equilibrium.feed import AQUEOUS, FLUIDS, Feed, Shares, first_root
from regress.equilibrium.status import Status
from regress.equilibrium.water import Aqueous

DoseStatus = Literal["ok", "not_needed", "impossible", "not_converged"]


class Injection(NamedTuple):
    status: DoseStatus
    shares: Shares  # of the feed with the dose if one was found, and otherwise with none
    w: float = np.nan  # the inhibitor's mass fraction in the gas-free aqueous solution
    x: float = np.nan  # and its mole fraction


def strongest(feed: Feed) -> float:
    """The largest mass fraction that is tried. Nothing here models an inhibitor that freezes or precipitates."""
    return 0.8 if feed.volatile[1] else 0.3


def least_injection(feed: Feed, T: float, P: float, moles: Array, lean: float) -> Injection:
    """Add the feed's first inhibitor, as a solution of mass fraction `lean`, until hydrate is just not stable."""
    stream = np.r_[1 - lean, lean, np.zeros(len(moles) - 2)] / feed.molar_mass
    stream /= stream.sum()

    def shares(amounts: Array) -> Shares:
        total = moles[:, None] + stream[:, None] * amounts
        return feed.share(T + 0 * amounts, P + 0 * amounts, total / total.sum(0), hydrates=False)

    # The first amount stands for none. With less, the brine beside ice would be lost in rounding.
    amounts = np.geomspace(1e-7, 30, 41) * (moles[0] + 0.01 * moles.sum())
    bare = shares(amounts[:1])
    if not bare.margin[0] > 0:
        return Injection("not_needed", bare, 0.0, 0.0) if bare.margin[0] <= 0 else Injection("not_converged", bare)
    too_strong = feed.mass_fractions(shares(amounts).x[AQUEOUS])[1] > strongest(feed)
    nodes = amounts[: too_strong.argmax() + 1] if too_strong.any() else amounts
    root = first_root(lambda ln_amounts: -shares(np.exp(ln_amounts)).margin, np.log(nodes))
    if isinstance(root, Status):
        return Injection("impossible" if root == Status.NO_HYDRATE else "not_converged", bare)
    dosed = shares(np.exp([root]))
    solution = dosed.x[AQUEOUS]
    w, x = feed.mass_fractions(solution)[1, 0], solution[1, 0] / solution[feed.solvent].sum()
    return Injection("ok", dosed, float(w), float(x)) if w <= strongest(feed) else Injection("impossible", bare)


def water_held(feed: Feed, T: float, P: float, dry: Array) -> float:
    """The moles of water that a mole of dry fluid holds beside free water or ice; NaN if that cannot be found.

    The feed's inhibitors are left out. The free water is kept small, so that it takes up next to none of the gas.
    """
    feed = Feed(feed.model, Aqueous(feed.aqueous.gases, ()))
    for water in np.geomspace(1e-4, 1.0, 9):
        z = np.append(water, dry)[:, None] / (1 + water)
        shares = feed.share(np.array([T]), np.array([P]), z, hydrates=False)
        if shares.status[0] == Status.OK and shares.amounts[AQUEOUS:].sum() > 0:
            held = shares.amounts[FLUIDS, 0] @ shares.x[FLUIDS, :, 0]
            return float(held[0] / held[1:].sum())
    return np.nan
