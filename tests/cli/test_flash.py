import json

import pytest

from tests.bubble_reference import SET_FILE, SYSTEMS


def test_a_flash_gives_the_reference_tie_line(run):
    row = SYSTEMS["methane", "butane"].iloc[30]
    moles = f"C1={row.x1 + 3 * row.y1},nC4={4 - row.x1 - 3 * row.y1}"
    result = json.loads(
        run(f"flash --moles {moles} --T {row.T_K}K --P {row.P_MPa}MPa --params {SET_FILE} --json").stdout
    )
    vapor, liquid = result["phases"]
    assert (result["status"], vapor["phase"], liquid["phase"]) == ("ok", "vapor", "hydrocarbon liquid")
    assert [vapor["amount"], vapor["x_methane"], liquid["x_methane"]] == pytest.approx([0.75, row.y1, row.x1], rel=1e-7)


def test_three_phases_are_named_and_have_their_everyday_densities(bench):
    result = bench.flash({"methane": 70, "hexane": 20, "water": 10}, "majeed-1983", T_K=300, P_MPa=0.5)
    assert result.phases.phase.tolist() == ["vapor", "hydrocarbon liquid", "aqueous liquid"]
    assert result.phases.rho_kg_m3.tolist() == pytest.approx([3.9, 655, 997], rel=0.06)
    assert any("hydrate" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("moles", "T_K", "P_MPa", "names"),
    [
        ({"methane": 1}, 300, 50, ["vapor"]),
        ({"water": 1}, 400, 0.1, ["vapor"]),
        ({"water": 1}, 300, 0.1, ["aqueous liquid"]),
        ({"propane": 1, "water": 1}, 300, 5, ["hydrocarbon liquid", "aqueous liquid"]),
        ({"methane": 70, "ethane": 8, "propane": 10, "pentane": 12}, 277, 9, ["vapor", "hydrocarbon liquid"]),
        ({"methane": 92, "decane": 8}, 311, 28, ["vapor", "hydrocarbon liquid"]),
    ],
)
def test_a_phase_has_its_everyday_name(bench, moles, T_K, P_MPa, names):
    assert bench.flash(moles, "pr", T_K=T_K, P_MPa=P_MPa).phases.phase.tolist() == names


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--moles methane=0 --T 300K --P 1bar", "the feed is empty"),
        ("--moles methane=1 --T 300 --P 1bar", "write a number and its unit"),
        ("--moles methane=1 --T 300K --P 5e6MPa", "Check its unit"),
        ("--moles water=1,NaCl=0.01 --T 300K --P 1bar", "takes no salt"),
        ("--moles helium=1 --T 300K --P 1bar", "assigns no groups to helium"),
    ],
)
def test_bad_input_is_refused_with_a_remedy(run, arguments, words):
    ended = run(f"flash {arguments} --params majeed-1983")
    assert ended.returncode == 2
    assert words in ended.stderr
