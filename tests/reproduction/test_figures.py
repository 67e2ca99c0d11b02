"""The curves of published figures, against printed values and measurements."""

import json
import tomllib

import numpy as np
import pandas as pd
import pytest

from regress.core.components import Catalogue
from regress.core.content import REPORTS
from regress.core.errors import InputError
from regress.core.toml import validate
from regress.data.points import Dataset, Point
from regress.data.selector import LoosePoints
from regress.models.model_set import ModelSet
from regress.reporting.document import Paragraph, Table
from regress.reporting.published_figures import blocks, panels
from regress.reproduction.figures.authors import REDUCTIONS
from regress.reproduction.figures.curves import curve_of
from regress.reproduction.figures.definitions import CurveDefinition, Figures, shipped_figures
from regress.reproduction.figures.recompute import recompute_figures
from regress.reproduction.methods import Context
from regress.sets.files import built_in_set

PSI = 6894.757


def recomputed(publication, holdings, numbers=(), figures=None):
    def context_of(name):
        return Context(ModelSet(built_in_set(name)), holdings)

    return recompute_figures(publication, figures or shipped_figures(publication), context_of, numbers)


def loose(*points):
    return LoosePoints([Dataset("mine", points[0].kind, points)] if points else [], Catalogue())


def own(text, *points, params="pr"):
    table = {"number": 1, "title": "Mine", "params": params} | tomllib.loads(text)
    return recomputed("mine", loose(*points), figures=validate(Figures, {"figure": [table]}))[0]


@pytest.fixture
def shipped(bench):
    def shipped(publication, number):
        return recomputed(publication, bench._space.holdings(), [number])[0]

    return shipped


def states(figure, role, label=None):
    return pd.concat(one.states for one in figure.series if one.role == role and label in (None, one.label))


def read_off(line, x, y, at):
    """Between a line's states, in the logarithm of x."""
    line = line.dropna(subset=[x, y]).sort_values(x)
    return np.interp(np.log(at), np.log(line[x]), line[y], left=np.nan, right=np.nan)


@pytest.mark.parametrize(
    ("publication", "count", "appendix"),
    [
        ("majeed-1983", 54, []),
        ("anderson-1986", 13, []),
        ("dharmawardhana-1980", 10, []),
        ("moshfeghian-1988", 6, []),
        ("pipkin-1961", 8, ["H-1", "H-2", "H-3"]),
    ],
)
def test_every_figure_is_defined_or_left_out_with_a_reason(publication, count, appendix):
    figures = shipped_figures(publication)
    assert figures.numbers == [*map(str, range(1, count + 1)), *appendix]
    assert all(figures.left_out.values())
    for figure in (one for one in figures.figure if one.method not in REDUCTIONS):
        chosen = CurveDefinition(given={name: ends[0] for name, ends in figure.choose.items()})
        assert figure.about and all(curve_of(figure, one, Catalogue()) for one in figure.curves or [chosen])


def test_the_test_mixtures_are_those_of_table_xx(shared):
    table = pd.read_csv(shared / "tables" / "majeed1983_mixtures.csv").set_index(["mixture", "component"])
    figures = {figure.number: figure for figure in shipped_figures("majeed-1983").figure}
    for number, mixture in {"23": "I", "24": "II", "25": "IV", "26": "IV", "27": "V"}.items():
        assert figures[number].moles == dict(table.loc[mixture, "amount_mol"])


def test_vapor_pressures_meet_the_measurements_in_field_units(shipped):
    figure = shipped("majeed-1983", "4")
    line, points = states(figure, "calculated", "propane"), states(figure, "measured", "propane")
    assert np.interp(-43.8, line["T_F"], line["P_psia"]) == pytest.approx(14.696, rel=0.06)  # it boils there
    found = np.exp(np.interp(points["T_F"], line["T_F"], np.log(line["P_psia"])))
    assert len(points) > 5 and np.abs(found / points["P_psia"] - 1).mean() < 0.07  # Table II has 5.32 %
    assert figure.points("reference") and figure.sources


def test_k_values_meet_those_that_pipkin_prints(shipped):
    figure = shipped("majeed-1983", "8")
    printed = pd.read_csv(REPORTS / "pipkin-1961" / "appendix-a.csv").query("table == 'A-2' and T_F == 100")
    found = read_off(states(figure, "calculated", "100 °F"), "P_psia", "K1", printed["P_psia"])
    assert np.abs(found / (printed["y1"] / printed["x1"]) - 1).mean() < 0.12
    assert figure.unanswered["no_bubble_point"] > 0  # beyond the critical points


def test_methanol_lowers_the_hydrate_line_as_majeed_says(shipped):
    figure = shipped("majeed-1983", "41")
    plain = read_off(states(figure, "calculated", "no inhibitor"), "P_psia", "T_F", 1000)
    for label, printed in ("10 wt% methanol", 8), ("20 wt% methanol", 18):
        for role in "calculated", "rule":
            assert plain - read_off(states(figure, role, label), "P_psia", "T_F", 1000) == pytest.approx(printed, abs=1)
        points = states(figure, "measured", label)
        found = read_off(states(figure, "calculated", label), "P_psia", "T_F", points["P_psia"])
        assert len(points) == 5 and np.abs(found - points["T_F"]).max() < 3
    assert states(figure, "rule").query("P_psia < 350")["T_F"].isna().all()  # the line over ice is not shifted


def test_the_cross_plot_passes_through_andersons_worked_example(shipped):
    line = states(shipped("anderson-1986", "13"), "calculated", "50 bar")
    assert np.interp(33.6, line["wt_percent"], line["T_K"]) == pytest.approx(270, abs=1)


def test_the_empty_lattice_follows_the_printed_equation():
    over_ice = Point("hydrate", ("propane",), {"T": 261.2, "P": 14.47 * PSI, "z_propane": 1.0})  # Majeed's XXIII
    [figure] = recomputed("dharmawardhana-1980", loose(over_ice), ["9"])
    for role, label, tolerance in ("calculated", "equation 8.11", 1e-3), ("reduced", "propane", 0.02):
        found = states(figure, role, label)
        printed = np.exp(17.332 - 6.0176351 * found["1000/T"])
        assert list(found["P_atm"]) == pytest.approx(list(printed), rel=tolerance)


def test_pipkins_figures_have_his_printed_values(shipped):
    line = states(shipped("pipkin-1961", "7"), "calculated")
    assert read_off(line, "P_psia", "K1", [400, 1000, 4000]) == pytest.approx([15.30, 5.96, 1.70], rel=0.03)
    area = states(shipped("pipkin-1961", "H-1"), "calculated")
    assert np.trapezoid(area["x1"], np.log(area["K1"])) == pytest.approx(-0.8327, rel=0.02)


def test_the_first_vapor_of_one_liquid_is_its_bubble_point():
    text = 'moles = { methane = 3, propane = 7 }\nalong = { T_K = [250, 300] }\nx = "T_K"\ny = "P_bar"\nmethod = '
    first, bubble = (states(own(text + name), "calculated") for name in ('"first-vapor"', '"bubble-point"'))
    assert list(first["P_bar"]) == pytest.approx(read_off(bubble, "T_K", "P_bar", first["T_K"]), rel=2e-4)


FLASH = """
method = "flash"
moles = { methane = 1, propane = 1 }
T_F = 100
along = { P_psia = [100, 2000] }
x = "P_psia"
y = ["K", "liquid_percent"]
"""


def test_a_flash_has_gaps_where_it_is_one_phase_and_counts_them():
    figure = own(FLASH)
    line = states(figure, "calculated", "methane")
    assert figure.unanswered == {"no_tie_line": line["K"].isna().sum()} and figure.states == len(line)
    two = states(figure, "calculated", "").dropna()
    assert two["liquid_percent"].is_monotonic_increasing and two["liquid_percent"].iloc[[0, -1]].tolist() == [
        pytest.approx(0, abs=1),
        pytest.approx(100, abs=5),
    ]
    drawn = panels(figure)[0].series[0]
    assert np.array(drawn.x)[np.isfinite(drawn.y)].tolist() == two["P_psia"].tolist()
    assert [len(panel.series) for panel in panels(figure)] == [2, 1]
    values = json.loads(json.dumps(figure.as_json(), allow_nan=False))["series"][0]["values"]
    assert (values["K"][0], values["status"][0]) == (None, "no_tie_line")


def test_a_line_is_not_joined_across_a_change_of_phases():
    text = 'method = "solubility"\ncomponents = ["propane", "water"]\nT_K = 320\nalong = { P_bar = [5, 40] }\n'
    [line] = panels(own(text + 'x = "P_bar"\ny = "y2"', params="majeed-1983"))[0].series
    [gap] = np.flatnonzero(np.isnan(line.y))
    assert line.x[gap - 1] == pytest.approx(16.0, rel=0.08)  # propane's vapor pressure
    assert line.y[gap - 1] > 2 * line.y[gap + 1]


def test_points_follow_the_figures_order_of_components_and_draw_an_isotherm_to_them():
    def point(T, x, y):
        return Point("vle", ("propane", "methane"), {"T": T, "P": 3e6, "x1": x, "y1": y}, source="Ours")

    points = [point(281.0, 0.8, y) for y in (0.2, 0.3, 0.4)] + [point(290.0, 0.5, 0.5)]
    text = 'method = "bubble-point"\ncomponents = ["CH4", "propane"]\nalong = { z1 = [0.01, 0.3] }\nx = "P_bar"\n'
    figure = own(text + 'y = "K1"\nchoose = { T_K = [260, 340] }\nparts = 2', *points)
    assert [one.label for one in figure.series if one.role == "calculated"] == ["281 K", "320 K"]
    assert list(states(figure, "measured")["K1"]) == pytest.approx([4, 3.5, 3])
    assert figure.headings["K1"] == "K-value of methane"


def test_a_flash_shows_only_the_tie_lines_that_pass_through_its_feed():
    def point(x, y):
        return Point("vle", ("methane", "propane"), {"T": 310.93, "P": 4e6, "x1": x, "y1": y})

    figure = own(FLASH, point(0.15, 0.6), point(0.1, 0.4))
    assert list(states(figure, "measured", "methane")["K"]) == pytest.approx([4])


def test_the_pages_list_what_is_left_out_and_say_what_each_figure_holds(shipped):
    figures = [shipped("majeed-1983", number) for number in ("3", "41")]
    content = list(blocks(figures, lambda sources: f"[{len(list(sources))} papers]"))
    [table], [words] = ([one for one in content if isinstance(one, kind)] for kind in (Table, Paragraph))
    assert table.rows == [["3", figures[0].left_out]]
    assert all(part in words.text for part in ("majeed-1983", "none without an answer", "Hammerschmidt", " papers]."))


def test_a_figure_with_no_answer_says_why_and_has_no_empty_axes():
    text = 'method = "vapor-pressure"\ncomponents = ["methane"]\nalong = { T_K = [300, 400] }\nx = "T_K"\ny = "P_bar"'
    _, words = blocks([own(text)], str)
    assert "31 without an answer (31 supercritical)" in words.text


def test_the_manuals_example_has_a_line_for_each_curve_and_one_for_the_rule():
    page = (REPORTS.parent / "docs" / "reference" / "figures.md").read_text(encoding="utf-8")
    figures = validate(Figures, tomllib.loads(page.split("```toml")[1].split("```")[0]))
    left_out, drawn = recomputed("mine", loose(), figures=figures)
    assert left_out.as_json() == {"publication": "mine", "figure": "1", "left_out": "A drawing of the cell."}
    assert [one.role for one in drawn.series] == ["calculated", "calculated", "rule"] and not drawn.unanswered
    assert [key for key in drawn.as_json() if f"`{key}`" not in page] == []


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"flash"', '"flush"', "figure 1: unknown method 'flush'. Did you mean 'flash'"),
        ("T_F = 100", "", "flash takes T and P"),
        ("T_F = 100", "T = 100", "T needs a unit"),
        ("T_F = 100", "T_K = -4", "T_K cannot be -4"),
        ("T_F = 100", "T_F = 100\nT_K = 300", "T is given in two units"),
        ("T_F = 100", "T_F = 100\nP_bar = 3", "cannot be fixed as well"),
        ("T_F = 100", "T_F = 100\nwt_percent = 3", "takes no inhibitor"),
        ("T_F = 100", "T_F = 100\nprinted = [{ label = 'a', x = [1, 2], y = [1] }]", "2 values of x and 1 of y"),
        ("moles = { methane = 1, propane = 1 }", "components = ['methane', 'propane']", "the amounts are missing"),
        ("propane = 1", "NaCl = 1", "Choose another set"),
        ("along = { P_psia = [100, 2000] }", "", "`along` is missing"),
        ('"liquid_percent"', '"density"', "unknown quantity 'density'"),
        ('"liquid_percent"', '"y3"', "flash gives no y3 here"),
        ('"flash"', '"pipkin.predicted"', "unknown method"),
    ],
)
def test_a_faulty_definition_is_refused_with_its_cause(old, new, message):
    with pytest.raises(InputError, match=message):
        own(FLASH.replace(old, new))
