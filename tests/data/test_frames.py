import io
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from regress import InputError
from regress.core.components import Catalogue
from regress.core.content import DATASETS
from regress.data.readers.frames import Frame
from regress.data.reading import read_frame
from regress.data.selector import LoosePoints, Selector

PAIR = {"component_1": "methane", "component_2": "decane"}


def lab(**columns):
    return pd.DataFrame(PAIR | {"T_K": 320, "P_MPa": [2.0, 4, 6, 8], "x1": [0.085, 0.16, 0.225, 0.285]} | columns)


@pytest.mark.parametrize("path", sorted((DATASETS / "measured").glob("*.csv")), ids=lambda path: path.stem)
def test_a_frame_gives_the_measurements_of_its_csv(read, path):
    frame = pd.read_csv(path)
    ours, theirs = read(Frame(frame)), read(path)
    assert ours.columns == theirs.columns
    for one, other in zip(ours.points, theirs.points, strict=True):
        assert (one.kind, one.components, one.source) == (other.kind, other.components, other.source)
        assert (one.values, one.uncertainties) == (other.values, other.uncertainties)


def test_units_written_numbers_set_and_map_are_those_of_a_file(read):
    text = 't,Pressure,10^2 x1\n°C,,\n46.85,"20,5",8.5(2)\n46.85,"40,5",16\nmean,"30,5",12\n'
    options = {"set": PAIR, "map": {"Pressure": "P_bar"}}
    reading = read(Frame(pd.read_csv(io.StringIO(text))), **options)
    assert reading.points == read(text, **options).points
    assert [point.values for point in reading.points][1:] == [{"T": 320, "P": 4.05e6, "x1": 0.16}]
    assert [one.what for one in reading.skipped] == ["DataFrame, row 3"]


def test_numbers_keep_every_bit_and_their_decimal_mark_is_in_no_doubt(read):
    T, P, x = np.random.default_rng(0).uniform([300, 1e5, 1e-9], [400, 1e7, 0.5], (200, 3)).T
    T[0], P[0], x[0] = 300.125, 1.234, 1e-300
    points = read(Frame(pd.DataFrame({"T_K": T, "P_Pa": P, "x1": x})), set=PAIR | {"decimal": "comma"}).points
    assert [[point.values[key] for point in points] for key in ("T", "P", "x1")] == [list(T), list(P), list(x)]


@pytest.mark.parametrize(
    "y1",
    [
        [0.99, np.nan, None, 0.98],
        pd.array([0.99, pd.NA, pd.NA, 0.98], "Float64"),
        pd.array([0.99, pd.NA, pd.NA, 0.98], "Float32"),
        np.array([0.99, np.nan, np.nan, 0.98], np.float32),
        pd.array(["0.99", pd.NA, " ", "0.98"], "string"),
        pd.Categorical([0.99, None, None, 0.98]),
        np.array([Decimal("0.99"), pd.NA, pd.NaT, 0.98], object),
    ],
    ids=lambda column: str(getattr(column, "dtype", "list")),
)
def test_each_type_of_column_gives_its_numbers_and_its_gaps(read, y1):
    points = read(Frame(lab(y1=y1, source=["A", None, pd.NA, np.nan], excluded=[False, True, None, 0.0]))).points
    assert [point.values.get("y1") for point in points] == [0.99, None, None, 0.98]
    assert [point.source for point in points] == ["A", "", "", ""]
    assert [bool(point.excluded) for point in points] == [False, True, False, False]


def test_the_named_levels_of_an_index_are_columns_and_no_others(read):
    plain = read(Frame(lab())).points
    assert read(Frame(lab().set_index(["T_K", "component_1"]))).points == plain
    assert read(Frame(lab().set_index("P_MPa", drop=False))).points == plain
    assert read(Frame(lab().set_axis([9, 7, 7, 1]))).points == plain
    assert read(Frame(lab(run=list("abcd")).set_index("run"))).points[1].notes == {"run": "b"}


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (lab(x1=[0.1, 0.2, 30, 0.4]).iloc[1:], "row 2, column 'x1': 30 is not a fraction"),
        (lab(x1=[0.1, np.inf, 0.3, 0.4]).set_axis(list("abcd")), "row 'b', column 'x1': 'inf' is not a number"),
        (lab(T_K=[320, 320, None, 320]).set_axis([0, 1, 0, 1]), r"row iloc\[2\]: T is missing"),
        (lab(x1=True), "row 0, column 'x1': 'True' is not a number"),
        (lab().rename(columns={"P_MPa": "P"}), "column 'P' has no unit"),
        (pd.concat([lab(), lab(T_K=350)["T_K"]], axis=1), "row 0, column 'T_K': it disagrees with column 'T_K'"),
        (pd.DataFrame(np.ones((2, 3))), "the column label 0 is no header"),
        (lab().rename(columns={"T_K": "320"}), "the column label '320' is no header"),
        (lab().groupby("T_K").agg({"x1": ["mean"]}), r"the column label \('x1', 'mean'\) is no header"),
        (pd.DataFrame(), "is empty"),
        (pd.DataFrame(index=[1, 2]), "is empty"),
        (lab().iloc[:0], "has no rows of numbers"),
    ],
)
def test_a_bad_frame_is_refused_with_the_place(bench, frame, message):
    before = Path("regress.db").read_bytes()
    with pytest.raises(InputError, match=f"^DataFrame: {message}"):
        bench.import_data(frame)
    assert Path("regress.db").read_bytes() == before


def test_a_frame_becomes_datasets_that_a_selector_can_choose_from():
    frame = pd.concat([lab(), lab(x1=None).iloc[:1], pd.DataFrame({"T_K": [280], "P_MPa": 5, "z_methane": 1})])
    datasets, remarks = read_frame(frame.assign(kind=["vle"] * 5 + ["hydrate"]).reset_index(drop=True), Catalogue())
    assert [(one.name, len(one.points)) for one in datasets] == [("frame-vle", 4), ("frame-hydrate", 1)]
    assert remarks == ["DataFrame, row 4 is left out: no composition is given."]
    assert [one.dataset for one in Selector(kind="hydrate").points(LoosePoints(datasets, Catalogue()))] == [
        "frame-hydrate"
    ]


def test_frames_and_files_are_stored_together_or_not_at_all(bench):
    lab(T_K=340).to_csv("cell.csv", index=False)
    with pytest.raises(InputError, match=r"^DataFrame \[2\]: row 0"):
        bench.import_data([lab(), "cell.csv", lab(x1=-1)], tags="lab")
    result = bench.import_data([lab(), "cell.csv", lab(T_K=360), lab().iloc[:0]], tags="lab")
    assert [(one.name, one.points) for one in result.datasets] == [("frame", 4), ("cell", 4), ("frame-2", 4)]
    assert [one.what for one in result.skipped] == ["DataFrame [3]"]
    assert not any("the dataset" in warning for warning in result.warnings)
    assert bench.remove(tags="lab") == {"frame": 4, "cell": 4, "frame-2": 4}


def test_a_frame_without_a_name_neither_revises_nor_is_revised(bench):
    bench.import_data(lab())
    first = bench.points(dataset="frame")
    assert bench.import_data(lab().iloc[::-1]).datasets == []
    result = bench.import_data(lab().iloc[:3])
    assert [one.name for one in result.datasets] == ["frame-2"]
    assert "'frame' shares points with it, and stays as it is" in result.warnings[-1]
    lab().iloc[1:].to_csv("frame.csv", index=False)
    assert [one.name for one in bench.import_data("frame.csv").datasets] == ["frame-3"]
    assert_frame_equal(bench.points(dataset="frame"), first)


def test_a_named_frame_is_imported_again_as_a_file_is(bench):
    assert bench.import_data(lab(), name="cell").datasets[0].name == "cell"
    result = bench.import_data(lab(P_MPa=[2, 4, 6, 8.1]), name="cell")
    assert "revises the dataset 'cell': points added: 1; amended: 0; excluded" in result.warnings[-1]
    assert bench.import_data(lab(T_K=350), name="cell").datasets[0].name == "cell-2"
    assert bench.datasets(dataset="cell*")[["points", "excluded"]].to_numpy().tolist() == [[5, 1], [4, 0]]


@pytest.mark.parametrize(
    ("files", "options", "message"),
    [
        ([lab(), lab(T_K=350)], {"name": "cell"}, "one DataFrame"),
        ("cell.csv", {"name": "cell"}, "one DataFrame"),
        (lab(), {"name": " "}, "a name is text"),
        (lab()["x1"], {}, "cannot import a float"),
        (lab(), {"map": {0: "T_K"}}, "0 is no header"),
        (lab(), {"map": {"Pressure": "P_bar"}}, "there is no header 'Pressure'"),
    ],
)
def test_arguments_that_do_not_fit_a_frame_are_refused(bench, files, options, message):
    with pytest.raises(InputError, match=message):
        bench.import_data(files, **options)


@pytest.mark.parametrize(
    "index",
    [
        pd.Index([7, 3, 3, 0]),
        pd.date_range("2020-01-01", periods=4, name="day"),
        pd.MultiIndex.from_product([["a", "b"], [2, 1]], names=["well", None]),
    ],
)
def test_predictions_line_up_with_the_frame_and_leave_it_alone(bench, index):
    frame = lab(T_K=pd.array([320, 330, 340, 350], "Int16"), P_MPa=np.nan, cell=pd.Categorical(list("abab")))
    frame.to_csv("rows.csv", index=False)
    frame = pd.concat([frame, frame["cell"]], axis=1).set_axis(index)
    frame.attrs["warnings"] = ["the user's own"]
    before = frame.copy(deep=True)
    result, of_file = (bench.predict(rows, "pr", solve="P") for rows in (frame, "rows.csv"))
    assert_frame_equal(result.iloc[:, :7], before)
    assert_frame_equal(result.iloc[:, 7:], of_file.iloc[:, 6:].set_axis(index), check_exact=True)
    assert result.attrs == of_file.attrs
    result.iloc[0, 4] = 0.5
    bench.import_data(frame.drop(columns="P_MPa"), set={"P_bar": 20})
    assert_frame_equal(frame, before)
    assert frame.attrs == {"warnings": ["the user's own"]}


def test_a_row_that_is_passed_over_keeps_its_place(bench):
    frame = lab().reindex([0, 9, 1, 2, 3])
    frame.loc[2, "component_1"] = "mean"
    result = bench.predict(frame, "pr", solve="P")
    assert list(result["status"]) == ["ok", "incomplete", "ok", "incomplete", "ok"]
    whole = bench.predict(lab(), "pr", solve="P")["P_calc_MPa"]
    assert list(result["P_calc_MPa"].dropna().items()) == [(n, pytest.approx(whole[n])) for n in (0, 1, 3)]
    assert any("row 2 is left out" in warning for warning in result.attrs["warnings"])


def test_results_and_stored_points_can_be_predicted_again(bench):
    frame = bench.points(components=["CO2", "decane"], kind="vle", P_MPa=(0, 3))
    first = frame = bench.predict(frame, "pr", solve="P")
    for params in ("srk", "pr"):
        frame = bench.predict(frame, params, solve="P")
    assert frame.columns.is_unique
    assert list(frame["P_calc_MPa"]) == list(first["P_calc_MPa"]) != list(frame["P_calc_MPa_input"])
