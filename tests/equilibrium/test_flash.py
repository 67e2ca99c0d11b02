import numpy as np
import pytest

from regress.equilibrium.flash import flash
from regress.equilibrium.status import Status
from regress.models.model_set import ModelSet
from tests import bubble_reference
from tests.equilibrium.systems import peng_robinson, pfgc

SOUR, OILY = ("methane", "carbon dioxide", "hydrogen sulfide"), ("methane", "carbon dioxide", "decane")
WET = ("nitrogen", "methane", "propane", "hexane", "methanol", "water")
PR = peng_robinson(
    ("methane", "carbon dioxide", 0.1),
    ("methane", "hydrogen sulfide", 0.08),
    ("carbon dioxide", "hydrogen sulfide", 0.1),
    ("carbon dioxide", "decane", 0.114),
    ("methanol", "water", -0.08),
    *((gas, "water", 0.5) for gas in WET[:4]),
)
# The model, the components, ranges of T and P, and the weights of random feeds.
CASES = {
    "sour": (PR, SOUR, (180, 215), (2.5e6, 7e6), (4, 1, 2)),
    "second liquid": (PR, OILY, (230, 300), (2e6, 9e6), (0.5, 6, 0.5)),
    "wet": (PR, WET, (250, 420), (1e5, 2e7), (0.3, 3, 1, 1, 0.3, 1)),
    "PFGC second liquid": (pfgc(), OILY, (230, 300), (2e6, 9e6), (0.5, 6, 0.5)),
    "PFGC wet": (pfgc(), WET, (250, 420), (1e5, 2e7), (0.3, 3, 1, 1, 0.3, 1)),
}


def sample(case, count):
    _, _, T, P, weights = CASES[case]
    random = np.random.default_rng(0)
    return random.uniform(*T, count), np.exp(random.uniform(*np.log(P), count)), random.dirichlet(weights, count).T


def ln_fugacities(fluid, T, P, x):
    return np.log(x) + fluid.phase(np.full(x.shape[1], T), np.full(x.shape[1], P), x).ln_phi


def least_distance(fluid, T, P, plane, random):
    """Of a swarm of random compositions from the tangent plane, as damped substitution moves them."""
    w, least = random.dirichlet(np.full(len(plane), 0.4), 60).T + 1e-12, 0.0
    for _ in range(5):
        w /= w.sum(0)
        gaps = ln_fugacities(fluid, T, P, w) - plane[:, None]
        least = min(least, (w * gaps).sum(0).min())
        w *= np.exp(-0.8 * gaps)
    return least


@pytest.mark.parametrize("case", CASES)
def test_the_phases_balance_the_feed_have_equal_fugacities_and_are_distinct_and_stable(case):
    model, components, *_ = CASES[case]
    fluid, (T, P, z), random = model.fluid(components), sample(case, 100), np.random.default_rng(1)
    split = flash(fluid, T, P, z)
    assert (split.status == Status.OK).all()
    assert set(split.phases) >= {1, 2} | ({3} if case != "sour" else set())
    assert np.nansum(np.exp(split.ln_moles), axis=0) == pytest.approx(z, rel=1e-12)
    for n, count in enumerate(split.phases):
        x = np.exp(split.ln_x[:count, :, n]).T
        ln_f = ln_fugacities(fluid, T[n], P[n], x)
        assert np.ptp(ln_f, axis=1) == pytest.approx(0, abs=1e-8)
        assert (np.abs(x - np.roll(x, 1, axis=1)).max(0) > 1e-4).all() or count == 1
        assert least_distance(fluid, T[n], P[n], ln_f[:, 0], random) > -1e-8


@pytest.mark.parametrize("case", CASES)
def test_the_order_of_rows_and_of_components_changes_nothing(case):
    model, components, *_ = CASES[case]
    T, P, z = sample(case, 30)
    one = flash(model.fluid(components), T, P, z)
    other = flash(model.fluid(components[::-1]), T[::-1], P[::-1], z[::-1, ::-1])
    assert other.ln_moles[:, ::-1, ::-1] == pytest.approx(one.ln_moles, abs=1e-6, nan_ok=True)


@pytest.mark.parametrize("components", bubble_reference.SYSTEMS, ids="+".join)
def test_a_feed_on_a_reference_tie_line_parts_by_the_lever_rule(components):
    rows, fluid = bubble_reference.SYSTEMS[components], ModelSet(bubble_reference.PARAMETERS).fluid(components)
    z = (0.3 * rows.y1 + 0.7 * rows.x1).to_numpy()
    split = flash(fluid, rows.T_K.to_numpy(), rows.P_MPa.to_numpy() * 1e6, np.array([z, 1 - z]))
    assert split.amounts[0] == pytest.approx(0.3, abs=1e-4)
    assert np.exp(split.ln_x[0, 0]) == pytest.approx(rows.y1, abs=1e-6)


def test_a_sour_liquid_that_lies_far_from_every_trial_is_found_unstable():
    z = np.array([[0.410101], [0.200476], [0.389423]])
    assert flash(PR.fluid(SOUR), np.array([202.42]), np.array([4.6993e6]), z).phases == 2


def test_a_fourth_phase_is_reported_and_never_dropped():
    model = peng_robinson(
        ("hexane", "water", 0.5), ("hexane", "ethylene glycol", 0.3), ("ethylene glycol", "water", 0.3)
    )
    fluid = model.fluid(["methane", "hexane", "ethylene glycol", "water"])
    assert flash(fluid, np.array([300.0]), np.array([1e6]), np.full((4, 1), 0.25)).status == Status.TOO_MANY_PHASES


def test_an_absent_component_changes_nothing():
    T, P, z = np.array([320.0]), np.array([5e6]), np.array([[0.6], [0.0], [0.4]])
    with_it, without = flash(PR.fluid(OILY), T, P, z), flash(PR.fluid(OILY[::2]), T, P, z[::2])
    assert with_it.ln_moles[:2, ::2] == pytest.approx(without.ln_moles[:2], abs=1e-9)
