import numpy as np
import pytest
from scipy.special import expit, logit

from regress.equilibrium.binary import find_tie_lines
from regress.equilibrium.boundary import Boundary
from regress.equilibrium.phases import is_condensed
from regress.equilibrium.saturation import Saturation
from regress.equilibrium.status import Status
from regress.models.model_set import ModelSet
from regress.sets.files import built_in_set
from tests import bubble_reference
from tests.equilibrium import brute_force
from tests.equilibrium.systems import SYSTEMS, peng_robinson, pfgc

REFERENCE = ModelSet(bubble_reference.PARAMETERS)


def solved(model, components, point, solve_for, fixed, z1, near=None):
    fixed, z1 = (np.array(array, float) for array in np.broadcast_arrays(np.atleast_1d(fixed), z1))
    boundary = Boundary(components, point, solve_for, fixed, np.array([z1, 1 - z1]), near)
    state = boundary.solve(model)
    return boundary.results(model, state) | {"status": state.status}


@pytest.mark.parametrize("components", bubble_reference.SYSTEMS, ids="+".join)
class TestTheReferencePoints:
    def test_are_found_from_temperature_and_liquid_alone(self, components):
        rows = bubble_reference.SYSTEMS[components]
        bubble = solved(REFERENCE, components, "bubble", "P", rows.T_K, rows.x1)
        assert bubble["P"] == pytest.approx(rows.P_MPa * 1e6, rel=1e-8)
        assert bubble["y1"] == pytest.approx(rows.y1, abs=1e-6)

    def test_are_found_in_temperature_and_as_dew_points(self, components):
        rows = bubble_reference.SYSTEMS[components][::3]
        T, P = rows.T_K.to_numpy(), rows.P_MPa.to_numpy() * 1e6
        assert solved(REFERENCE, components, "bubble", "T", P, rows.x1, T * 1.001)["T"] == pytest.approx(T, rel=1e-5)
        assert solved(REFERENCE, components, "dew", "T", P, rows.y1, T * 1.001)["T"] == pytest.approx(T, rel=1e-5)
        assert solved(REFERENCE, components, "dew", "P", T, rows.y1, P * 1.001)["P"] == pytest.approx(P, rel=1e-4)

    def test_end_at_the_critical_composition(self, components):
        rows = bubble_reference.SYSTEMS[components].query("fraction_of_critical_x1 == 0.995")
        critical = (rows.x1 / 0.995).to_numpy()
        assert (solved(REFERENCE, components, "bubble", "P", rows.T_K, 0.9995 * critical)["status"] == Status.OK).all()
        for beyond in (1.001 * critical, 1.02 * critical, (1 + critical) / 2):
            assert (
                solved(REFERENCE, components, "bubble", "P", rows.T_K, beyond)["status"] == Status.NO_BUBBLE_POINT
            ).all()


@pytest.mark.parametrize("system", SYSTEMS.values(), ids=SYSTEMS)
def test_each_end_of_a_tie_line_has_a_stable_bubble_or_dew_point_in_p_and_in_t(system):
    model, (T, P) = system.model, system.sample(16)
    fluid = model.fluid(system.components)
    lines = find_tie_lines(fluid, T, P)
    boils = ~is_condensed(fluid, T[lines.owner], P[lines.owner], expit([lines.ends[0], -lines.ends[0]]))
    given = {"T": T[lines.owner][boils], "P": P[lines.owner][boils]}
    assert boils.sum() >= 3
    for point, t, letter in zip(("dew", "bubble"), lines.ends[:, boils], "xy", strict=True):
        for solve_for, fixed in ("PT", "TP"):
            found = given | solved(model, system.components, point, solve_for, given[fixed], expit(t))
            assert (found["status"] == Status.OK).all()
            other = np.log(found[f"{letter}1"] / found[f"{letter}2"])
            for T_n, P_n, feed, incipient in zip(found["T"], found["P"], t, other, strict=True):
                ln_f, phase = brute_force.ln_fugacities(fluid, T_n, P_n, [feed, incipient])
                assert ln_f[:, 0] == pytest.approx(ln_f[:, 1], abs=1e-8)
                assert (phase.packing[0] > phase.packing[1]) == (point == "bubble")
                assert brute_force.undercut(fluid, T_n, P_n, feed) < 1e-8


@pytest.mark.parametrize(
    ("model", "components", "point", "T"),
    [
        (peng_robinson(("ethane", "heptane", 0.01)), ("ethane", "heptane"), "bubble", 480),
        (peng_robinson(("ethane", "heptane", 0.01)), ("ethane", "heptane"), "dew", 480),
        (peng_robinson(("hexane", "water", 0.45)), ("hexane", "water"), "bubble", 400),
        (pfgc(), ("methane", "propane"), "bubble", 330),
    ],
)
def test_a_point_is_refused_just_where_a_scan_of_all_pressures_finds_none(model, components, point, T):
    fluid, z1, P = model.fluid(components), np.array([0.15, 0.45, 0.8, 0.99]), np.geomspace(2e5, 5e7, 140)
    found = solved(model, components, point, "P", T, z1)
    assert set(found["status"]) == {Status.OK, Status[f"NO_{point.upper()}_POINT"]}
    for t, answer in zip(logit(z1), found["P"], strict=True):
        brackets = []
        for outside, inside, forming in brute_force.edges(fluid, T, P, t):
            _, phases = brute_force.ln_fugacities(fluid, T, P[[outside, inside]], [t, forming])
            looser = phases.packing.argmin()
            if (looser == 1) == (point == "bubble") and not phases.liquid[looser]:
                brackets.append(sorted(P[[outside, inside]]))
        assert brackets[0][0] <= answer <= brackets[0][1] * 1.001 if brackets else np.isnan(answer)


def test_the_lower_dew_point_is_the_default_and_the_retrograde_one_is_found_from_nearby():
    row = bubble_reference.SYSTEMS["methane", "decane"].iloc[16]
    arguments = REFERENCE, ("methane", "decane"), "dew", "P", row.T_K, row.y1
    assert solved(*arguments)["P"] < 0.1e6 * row.P_MPa
    assert solved(*arguments, np.array([0.8e6 * row.P_MPa]))["P"] == pytest.approx(row.P_MPa * 1e6, rel=1e-6)


def test_the_bubble_and_dew_curves_touch_at_an_azeotrope():
    system, z1 = SYSTEMS["critical azeotrope"], np.linspace(0.6, 0.75, 151)
    bubble, dew = (solved(system.model, system.components, point, "P", 260, z1) for point in ("bubble", "dew"))
    top = bubble["P"].argmax()
    assert 0 < top < 150
    assert bubble["y1"][top] == pytest.approx(z1[top], abs=3e-4)
    assert 0 <= (bubble["P"] / dew["P"] - 1).min() < 1e-6


@pytest.mark.parametrize("point", ["bubble", "dew"])
@pytest.mark.parametrize("model", [peng_robinson(), pfgc()], ids=["pr", "pfgc"])
def test_a_pure_feed_boils_at_its_vapor_pressure(model, point):
    saturation = Saturation("propane", T := np.array([200.0, 340.0, 369.5]))
    P = saturation.results(model, saturation.solve(model))["P"]
    assert solved(model, ("methane", "propane"), point, "P", T, 0)["P"] == pytest.approx(P, rel=1e-8)
    assert solved(model, ("propane", "decane"), point, "T", P, 1)["T"] == pytest.approx(T, rel=1e-8)


@pytest.mark.parametrize("point", ["bubble", "dew"])
def test_the_order_of_rows_and_of_components_changes_nothing(point):
    random, components = np.random.default_rng(1), ("methane", "butane", "decane")
    T, z, order = random.uniform(250, 560, 40), random.dirichlet([2, 1, 1], 40).T, random.permutation(40)
    first, second = (
        Boundary(components, point, "P", T, z),
        Boundary(components[::-1], point, "P", T[order], z[::-1, order]),
    )
    one, other = (boundary.results(pfgc(), boundary.solve(pfgc()))["P"] for boundary in (first, second))
    assert 20 < np.isfinite(one).sum() < 40
    assert other == pytest.approx(one[order], rel=1e-8, nan_ok=True)


def test_a_bubble_point_is_not_followed_through_the_critical_point():
    row = bubble_reference.SYSTEMS["methane", "butane"].iloc[-1]
    bubble = Boundary(("methane", "butane"), "bubble", "P", np.array([row.T_K]), np.array([[row.x1], [1 - row.x1]]))
    state = bubble.solve(REFERENCE)
    bubble.given["T"] = bubble.given["T"] + 2
    assert state.ok
    assert not bubble.follow(REFERENCE, state).ok


def test_the_bubble_temperature_that_was_not_taken_is_noted():
    rows = bubble_reference.SYSTEMS["methane", "decane"][::4]
    bubble = Boundary(
        ("methane", "decane"), "bubble", "T", rows.P_MPa.to_numpy() * 1e6, np.array([rows.x1, 1 - rows.x1])
    )
    state = bubble.solve(REFERENCE)
    other = np.abs(bubble.results(REFERENCE, state)["T"] - rows.T_K) > 0.01
    assert other.sum() > 5
    for T, note in zip(rows.T_K[other], bubble.labels(REFERENCE, state)["note"][other], strict=True):
        assert note.startswith("also a bubble point at")
        assert f"{T:.5g} K" in note


@pytest.mark.parametrize("point", ["bubble", "dew"])
def test_the_vapor_of_a_pure_end_is_not_taken_for_a_liquid(point):
    model, P = ModelSet(built_in_set("pcsaft")), np.geomspace(1e4, 1e6, 12)
    boundary = Boundary(("methanol", "water"), point, "T", P, np.tile(np.eye(2), 6))
    state = boundary.solve(model)
    assert state.ok.all()
    assert not any(boundary.labels(model, state)["note"])
