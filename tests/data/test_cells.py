import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from regress import InputError
from regress.data.readers.cells import decimal_marks, is_number, number


@pytest.mark.parametrize(
    ("cell", "value", "u"),
    [
        ("1.2E-3", 0.0012, 0),
        ("1.2D-03", 0.0012, 0),
        ("1.2×10-3", 0.0012, 0),
        ("1.2 x 10^-3", 0.0012, 0),
        ("1,2·10⁻³", 0.0012, 0),
        ("1.2×103", 1200, 0),
        ("−5.25", -5.25, 0),
        ("0.53(2)", 0.53, 0.02),
        ("0,530(12)", 0.53, 0.012),
        ("12.3(1.5)", 12.3, 1.5),
        ("5.3(2)E-4", 5.3e-4, 2e-5),
        ("0.53 ± 0.02", 0.53, 0.02),
        ("0.53+/-0.02", 0.53, 0.02),
        ("(5.3 ± 0.2) × 10−4", 5.3e-4, 2e-5),
        ("1,234.5", 1234.5, 0),
        ("1.234,5", 1234.5, 0),
        ("1\u202f234,5", 1234.5, 0),
        ("1'234.5", 1234.5, 0),
        ("1,234,567", 1234567, 0),
        ("25 %", 0.25, 0),
        (".5", 0.5, 0),
    ],
)
def test_numbers_are_read_as_people_write_them(cell, value, u):
    assert number(cell) == (value, u)


@pytest.mark.parametrize("cell", ["", "-", "—", "–", "--", "n/a", "N/A", "#N/A", "NaN", "n.d.", "…"])
def test_a_dash_is_a_missing_value(cell):
    assert number(cell) is None


@pytest.mark.parametrize(
    "cell", ["inf", "1e999", "1_000", "0.53a", "0.53²", "<0.001", "1-2", "1.2.3", "12,34.5", "(5.2)", "1×1000", "0x10"]
)
def test_what_only_resembles_a_number_is_refused(cell):
    with pytest.raises(InputError):
        number(cell)


def test_other_cells_settle_whether_a_mark_is_decimal():
    assert number("1,234", frozenset(decimal_marks(["0,5"]))).value == 1.234
    assert number("1,234", frozenset(decimal_marks(["2,345.6"]))).value == 1234
    assert number("1.234", frozenset(decimal_marks(["2.345,6"]))).value == 1234


@pytest.mark.parametrize(("cell", "others"), [("1,234", []), ("1,234", ["0.5"]), ("1.234", ["0,5"])])
def test_a_mark_that_nothing_settles_is_refused_with_the_flag(cell, others):
    with pytest.raises(InputError, match=r"1234 or 1\.234.*--set decimal="):
        number(cell, frozenset(decimal_marks(others)))


@settings(derandomize=True, database=None, deadline=None, max_examples=300)
@given(st.text("0123456789.,+-−eE×x^()±% '", max_size=12))
def test_any_cell_gives_a_number_or_a_refusal(cell):
    try:
        found = number(cell)
    except InputError:
        return
    assert found is None or (is_number(cell) and abs(found.value) < float("inf") and found.u >= 0)
