"""All numbers here are made up."""

import csv
import io
import random
import re
import zipfile

import openpyxl
import pytest
from pytest import approx

from regress import InputError
from regress.core.components import Catalogue
from regress.data.readers import limits
from regress.data.reading import read_rows

PAIR = {"component_1": "methane", "component_2": "propane"}
SODA = {"component_1": "CO2", "component_2": "water"}
CLEAN = [{"T": 270.5, "P": 1.25e6, "x1": 0.05, "y1": 0.55}, {"T": 280.0, "P": 2.5e6, "y1": 0.72}]
ROWS = [["T_K", "P_MPa", "x1", "y1"], [270.5, 1.25, 0.05, 0.55], [280, 2.5, None, 0.72]]


def values(reading):
    return [point.values for point in reading.points]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


def saved(book):
    book.save(content := io.BytesIO())
    return content.getvalue()


@pytest.mark.parametrize(
    "text",
    [
        "T_K,P_MPa,x1,y1\n270.5,1.25,0.05,0.55\n280,2.5,,0.72",
        "sep=;\r\nT/K;p/kPa;X1;Y1\r\n270,5;1250;0,05;0,55\r\n;;;\r\n280;2500;–;0,72\r\n",
        "Table 2. Methane (1) + propane (2), 2019\n\n# run 7\nT\tP\tx1\ty1\n(K)\t[bar]\t-\t-\n"
        "270.5\t12.5\t0.05\t0.55\n# refilled\n280\t25\t\t0.72\nSource: Smith, 1990\n",
        "T/K     p/MPa   x1     y1\n-----   -----   ----   ----\n"
        "270.5   1.25    0.05   0.55\n280     2.5            0.72\n"
        "a Standard uncertainties are u(T) = 0.01 K.\n",
        "T (K) p / MPa 10^2 x1 y1\n270.5 1.25 5 0.55\n280 2.5 - 0.72\n",
        "# T_K P_bar x1 y1\n270.5 12.5 0.05 0.55\n280 25 nan 0.72\n",
        "| t/°C | P (Mpa) | x₁ (%) | y1 (mol%) |\n|---|---|---|---|\n"
        "| −2.65 | 1.25 | 5 | 55 |\n| 6.85 | 2.5 | | 72 |\n",
        "p/MPa,x1,y1\nT = 270.5 K\n1.25,0.05,0.55\nT/K = 280\n2.5,,0.72\n",
        ",T_K,,P_MPa,x2,y(CH4),\n,270.5,,1.25,0.95,0.55,\n,T_K,,P_MPa,x2,y(CH4),\n,280,,2.5,,0.72,\n",
        "Run,T_K,P_MPa,p / Pa,x1,y1 calc,y1 (exp)\nA,270.5,1.25,1250000,0.05,0.9,0.55\nB,280,2.5,,,0.9,0.72\n"
        "Mean,275,1.9,,0.05,0.9,0.6\n",
    ],
)
def test_a_table_gives_the_same_points_however_it_is_laid_out(read, text):
    assert values(read(text, PAIR)) == CLEAN


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_are_recognized(read, encoding):
    [point] = read("T (°F),P_psig,z_CH4,source\n41,100,1,Müller\n".encode(encoding)).points
    assert (point.source, point.values) == ("Müller", approx({"T": 278.15, "P": 790800.73, "z_methane": 1}))


@pytest.mark.parametrize(
    ("header", "cell", "pascals"),
    [
        ("p / kPa", 2, 2000),
        ("P [bar(g)]", 2, 301325),
        ("Pressure, atm", 2, 202650),
        ("p/mmHg", 760, 101325.014),
        ("P (Torr)", 760, 101325),
        ("PSIA", 14.69595, 101325),
        ("p/10⁵ Pa", 2, 2e5),
        ("10^-3 p/kPa", 2, 2e6),
        ("p×10^-5/Pa", 2, 2e5),
        ("P (kg/cm²)", 2, 196133),
        ("P (kPa gauge)", 2, 103325),
        ("P (inHg)", 29.92125, 101325),
        ("Dissociation pressure (MN/m2)", 2, 2e6),
    ],
)
def test_pressure_units_are_read_in_their_usual_spellings(read, header, cell, pascals):
    assert read(f"T_K;{header};z_C1\n280;{cell};1").points[0].values["P"] == approx(pascals)


@pytest.mark.parametrize(
    ("header", "cell", "x1"),
    [
        ("10⁴·x₁", 53, 0.0053),
        ("104 x1", 53, 0.0053),
        ("x1 × 1000", 5.3, 0.0053),
        ("x1 (×10^-3)", 5.3, 0.0053),
        ("X1 [-]", "0.005 30", 0.0053),
        ("x_CO2 (ppm)", 5300, 0.0053),
        ("m1 / mol·kg-1", 0.5, 0.5 / (0.5 + 1000 / 18.0153)),
        ("w1", 0.02, 0.02 / 44.0095 / (0.02 / 44.0095 + 0.98 / 18.0153)),
        ("x1 (wt%)", 2, 0.02 / 44.0095 / (0.02 / 44.0095 + 0.98 / 18.0153)),
    ],
)
def test_any_measure_of_composition_becomes_a_mole_fraction(read, header, cell, x1):
    [point] = read(f"T_K;P_MPa;{header}\n300;1;{cell}", SODA).points
    assert (point.kind, point.values["x1"]) == ("solubility", approx(x1))


def test_an_uncertainty_is_converted_with_its_value(read):
    [point] = read("T_F,u(T),p/MPa,ur(p),m1,y1,U(y1)\n41,0.9,2,0.01,0.5(1),0.99,0.004", SODA).points
    water = 1000 / 18.0153
    assert point.uncertainties == approx({"T": 0.5, "P": 2e4, "x1": 0.1 * water / (0.5 + water) ** 2, "y1": 0.002})


@pytest.mark.parametrize(
    ("headers", "cells"), [("x1 (ppm),u(x1)", "5000,100"), ("x1,u(x1)/%", "0.005,2"), ("x1/%,u(x1)/%", "0.5,0.01")]
)
def test_the_uncertainty_of_a_fraction_is_read_in_the_light_of_its_column(read, headers, cells):
    assert read(f"T_K,P_MPa,{headers}\n300,1,{cells}", SODA).points[0].uncertainties == approx({"x1": 1e-4})


def test_a_density_by_mass_becomes_a_molar_one(read):
    [point] = read("T (K)\trhol (g/cm3)\turho (kg/m3)\n200\t0.52\t0.3", {"component": "C2"}).points
    assert (point.values["rho_liquid"], point.uncertainties["rho_liquid"]) == approx((520 / 0.030069, 0.3 / 0.030069))


def test_a_gas_analysis_and_its_inhibitors_make_a_hydrate_point(read):
    text = "T_K,P_bar,C1,iC4,nC4,C5H12,wt% MEG,NaCl (mol/kg)\n280,50,95,3,2,0,0,1"
    [point] = read(text, {"composition": "mol%"}).points
    gas = {"z_methane": 0.95, "z_isobutane": 0.03, "z_butane": 0.02}
    assert (point.kind, point.components) == ("hydrate", ("butane", "isobutane", "methane"))
    assert point.values == approx({"T": 280, "P": 5e6, "w_NaCl": 58.4428 / 1058.4428} | gas)


def test_a_units_row_does_not_lose_an_inhibitor(read):
    assert read("T (K),P (bar),CH4,MeOH (wt%)\n-,-,-,%\n270,50,1,10").points[0].values["w_methanol"] == 0.1


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("component,T_K,P_kPa\npropane,250,218", "saturation"),
        ("component,T_K,P_MPa,density (kg/m3)\npropane,250,10,570", "single_phase"),
        ("System,T_K,P_MPa,x1\nmethane + MEG,300,5,0.005", "vle"),
        ("component_1,component_2,T_K,x1,x1_second\nhexane,water,300,2e-6,0.999", "lle"),
        ("component_1,component_2,T_K,P_MPa,x1,y1,x1_second\nC3,water,300,1,2e-4,0.99,0.999", "vlle"),
        ("T_K,P_MPa,x_CO2,y_H2O\n300,1,0.005,0.004", "solubility"),
        ("T_K,P_MPa,z_methane,water content (lb/MMscf)\n280,5,1,7", "water_content"),
        ("phases,T_K,P_MPa,x_C1,x_C3\nLw-H-Lhc-V,285,2,0.1,0.9", "four_phase"),
        ("solute,w,T_C\nMEG,0.3,-14", "freezing_point"),
    ],
)
def test_the_columns_settle_the_kind(read, text, kind):
    assert read(text).points[0].kind == kind


def test_seven_pounds_of_water_in_a_million_cubic_feet_are_147_ppm(read):
    [point] = read("T_K,P_MPa,z_methane,y_water (lb/MMscf)\n280,5,1,7").points
    assert point.values["y_water"] == approx(7 / 18.0153 / (1e6 / 379.48), rel=1e-4)


def test_a_lone_liquid_composition_is_read_with_a_remark(read):
    assert "read as solubility" in read("T_K,P_MPa,x1\n300,1,0.005", SODA).remarks[0]


def test_a_lone_gas_composition_is_read_with_a_remark(read):
    assert "--set kind=hydrate" in read("T_K,P_MPa,yCH4,yCO2\n280,3,0.9,0.1").remarks[0]


def test_swapping_the_columns_of_two_liquids_changes_nothing(read):
    pair = {"component_1": "hexane", "component_2": "methanol"}
    right = values(read("T_K,x1,x1_second\n280,0.1,0.9\n290,0.15,\n300,,0.7", pair))
    assert right == values(read("T_K,x1,x1_second\n280,0.9,0.1\n290,,0.15\n300,0.7,", pair))
    assert right[0] == {"T": 280, "x1": 0.1, "x1_second": 0.9}


def test_a_ternary_row_gains_its_balance(read):
    trio = {"component_1": "hexane", "component_2": "methanol", "component_3": "water"}
    [point] = read("T_K,x1',x2',x1'',x2''\n300,0.01,0.5,0.98,0.015", trio).points
    assert (point.kind, point.values["x3"], point.values["x3_second"]) == ("lle", 0.49, 0.005)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("T_K,P_MPa,x1\n280,5,0.1\n281,five,0.1", r"lab.txt: row 3, column 'P_MPa': 'five' is not a number\. Correct"),
        ("T_K,P_MPa,x1\n#DIV/0!,5,0.1\n281,5,0.1", "row 2, column 'T_K'"),
        ("T,Pressure,x1\n280,5,0.1", "--map T=T_UNIT --map Pressure=P_UNIT"),
        ("T_K,P (psi),x1\n280,5,0.1", "psia, psig"),
        ("T (K),P,x1\nK,furlongs,-\n280,5,0.1", "column 'P' has a unit below it"),
        ("P_MPa,x1\n5,0.1", "no T.*--set T_K=VALUE"),
        ("T_K,P_MPa,x1\n280,5,0.1\n,6,0.2", "row 3: T is missing"),
        ("T_K,P_MPa,x1\n-5,5,0.1", "-5 K is impossible"),
        ("T_K,P_MPa,x1\n280,5,10", "x1=x1_percent"),
        ("T_K,P_MPa,x1,x2\n280,5,0.1,0.7", "sum to 0.8"),
        ("T_K,P_MPa,x1\n280,5,0,1", "row 2 has 4 cells"),
        ("T_K,P_MPa,x1,source\n280,5,0,1,Smith", "row 2 has 5 cells"),
        ("T_K P_MPa x1 y1\n280 5 0.1 0.5\n280 5 0.5", "write a dash"),
        ('T_K,P_MPa,x1,source\n280,5,0.1,"Smith\n281,5,0.1,Jones\n', "quotation mark is not closed"),
        ("T_K,P_MPa,x1\n280,5,0.1\nmethane + ethane\n280,5,0.1", "row 3.*interrupts"),
        ("T_K,P_MPa,x1\n280,5,0.1\n°C,bar,-\n28,5,0.1", "row 3"),
        ("T_K,P_MPa,x1,P_MPa,x1\n280,5,0.1,6,0.2", "side by side"),
        ("T_K,P_MPa,x1,Salinity\n280,5,0.1,2", "--map Salinity=m_NAME"),
        ("T_K,P_MPa,x1,methanol conc\n280,5,0.1,20", "w_methanol"),
        ("T_K,P_MPa,x1,y1 (g/L)\n280,5,0.1,20", "in what unit"),
        ("T_K,P_MPa,x1,x_C4H10\n280,5,0.1,0.1", "ambiguous.*'isobutane', 'butane'"),
        ("kind,T_K,P_MPa,x1,y1\nlle,280,5,0.1,0.9", "--map y1=x1_second"),
        ("T_K;P_kPa;x1\n280,5;1.250;0,1", "--set decimal="),
        ("280 5 0.1\n281 6 0.2", "no header.*--map 1=T_K"),
        ("T_K,P_MPa,x1\n", "no rows"),
        ("", "is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "is not a table"),
        (b"PK\x03\x04 cut short", "cannot be read as a workbook"),
        (b"\xd0\xcf\x11\xe0 cut short", "cannot be read as a workbook"),
    ],
)
def test_doubt_is_refused_with_its_place_and_remedy(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text, PAIR)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"map": {"Presure": "P_bar"}}, "no header 'Presure'"),
        ({"map": {"P_MPa": "P"}}, "needs one of the units"),
        ({"set": {"compnent_1": "C1"}}, "Did you mean 'component_1'"),
        ({"set": PAIR | {"decimal": "dot"}}, "decimal=point"),
    ],
)
def test_a_misprinted_flag_is_refused(read, flags, message):
    with pytest.raises(InputError, match=message):
        read("T_K,P_MPa,x1\n280,5,0.1", **{"set": PAIR} | flags)


def test_flags_supply_what_the_file_lacks(read):
    reading = read("# Smith\n0,05 1.250\n", PAIR | {"T_C": 7, "decimal": "comma"}, {"1": "x1", "2": "P_kPa"})
    assert values(reading) == [{"T": 280.15, "P": 1.25e6, "x1": 0.05}]


def test_whatever_is_left_out_is_listed(read):
    reading = read(
        "T_K,P_MPa,x1,Druck\n280,5,0.1,7\n#281,5,0.1,7\n282,5,-,7\nSee the appendix\n", PAIR | {"kind": "vle"}
    )
    assert sorted(skipped.what[-5:] for skipped in reading.skipped) == ["row 3", "row 4", "row 5"]
    assert any("kept as notes, not as measurements: Druck" in remark for remark in reading.remarks)


def test_a_rare_misprinted_sum_is_stored_but_excluded(read):
    points = read("T_K,P_MPa,z_C1,z_C2\n" + "280,5,0.9,0.1\n" * 30 + "281,5,0.9,0.9").points
    assert [point.excluded for point in points[-2:]] == ["", "the fractions sum to 1.8, not 1"]


def test_a_citation_may_hold_unquoted_commas_and_a_rejected_row_is_excluded(read):
    text = "T_K,Psat_kPa,Quality,source,,\n250,218,Experimental - Rejected,Smith, J.,1950\n"
    [point] = read(text, {"component": "propane"}).points
    assert (point.source, bool(point.excluded)) == ("Smith, J., 1950", True)


def test_the_first_sheet_with_a_table_is_read_unless_another_is_named(read):
    content = saved(workbook(About=[["Made in the lab"]], Run=ROWS, Other=[ROWS[0], [300, 1, 0.1, 0.2]]))
    reading = read(content, PAIR)
    assert (values(reading), len(reading.skipped)) == (CLEAN, 2)
    assert [values(read(content, PAIR, sheet=sheet))[0]["T"] for sheet in ("other", "3")] == [300, 300]
    with pytest.raises(InputError, match=r"no sheet 'Rum'. .*'Run'"):
        read(content, PAIR, sheet="Rum")


def test_a_cell_formatted_as_a_percentage_is_read_as_it_shows(read):
    book = workbook(Run=[["T_K", "P_MPa", "z_C1", "MEG (wt%)"], [270, 5, 1, 0.25]])
    book["Run"]["D2"].number_format = "0%"
    assert read(saved(book)).points[0].values["w_ethylene glycol"] == 0.25


def test_a_formula_without_a_value_does_not_pass_for_an_empty_cell(read):
    with pytest.raises(InputError, match=r"row 2, column 'y1'.*formula"):
        read(saved(workbook(Run=[ROWS[0], [270, 1, 0.1, "=C2*5"]])), PAIR)


@pytest.mark.parametrize(
    ("limit", "text"),
    [("BYTES", "1,2\n" * 9), ("ROWS", "1,2\n" * 30), ("COLUMNS", "1," * 30), ("LINE", "1" * 30)],
)
def test_a_file_beyond_a_limit_is_refused(read, monkeypatch, limit, text):
    monkeypatch.setattr(limits, limit, 20)
    with pytest.raises(InputError, match="more than 20 "):
        read(text)


def test_a_workbook_that_unpacks_beyond_the_limit_is_refused(read, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_WORKBOOK", 10**5)
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 10**6)
    with pytest.raises(InputError, match="bytes unpacked"):
        read(content.getvalue())


def test_rows_to_solve_keep_their_text_and_need_no_answer(tmp_path):
    (path := tmp_path / "rows.csv").write_text("well;P (bar);C1;C2\nA-1;50,0;0,9;0,1\nB-2;70;1;0\n")
    rows = read_rows(path, Catalogue())
    assert rows.table.to_numpy().tolist() == [["A-1", "50,0", "0,9", "0,1"], ["B-2", "70", "1", "0"]]
    assert [(one.kind, one.components) for one in rows.points] == [
        ("hydrate", ("ethane", "methane")),
        ("hydrate", ("methane",)),
    ]


@pytest.mark.parametrize(
    ("text", "solve", "kind", "keys"),
    [
        ("T_K,P_MPa,z_methane,y_water\n280,5,1,", "composition", "water_content", "T P z_methane"),
        ("T_K,P_MPa,z_C1,x_MeOH,y_water\n280,5,1,0.1,?", "composition", "water_content", "T P z_methane w_methanol"),
        ("System,T_K,x1,x1_second\nhexane + water,300,,", "composition", "lle", "T"),
        ("System,T_K,P_MPa,x1,x2,y1,x1_second\nC1 + C3,270,2,0,0,?,", "composition", "vle", "T P"),
        ("T_K,P_MPa,x_CO2,y_H2O\n300,1,,", "composition", "solubility", "T P"),
        ("T_K,P_MPa,x_methane,x_propane\n?,2,0.1,0.9", "T", "four_phase", "P x_methane x_propane"),
        ("T_K,P_MPa,z_methane\n280,0,1", "P", "hydrate", "T z_methane"),
    ],
)
def test_an_answer_left_open_still_shows_the_kind(tmp_path, text, solve, kind, keys):
    (path := tmp_path / "rows.csv").write_text(text)
    [point] = read_rows(path, Catalogue(), solve=solve).points
    assert (point.kind, set(point.values)) == (kind, set(keys.split()))


def test_a_mapped_column_displaces_another_of_its_meaning(read):
    reading = read("T_K,x1,P_MPa,Corrected\n300,0.1,2.000,2.008", PAIR, {"Corrected": "P_MPa"})
    assert (reading.points[0].values["P"], reading.points[0].notes) == (2.008e6, {"P_MPa": "2.000"})
    assert "'P_MPa' is kept as a note" in reading.remarks[0]


def test_a_mapped_column_is_taken_before_another_name_for_it(read):
    assert read("T_K,P_MPa,x_CH4,Better\n300,1,0.1,0.1002", PAIR, {"Better": "x1"}).points[0].values["x1"] == 0.1002


def test_phases_are_read_however_they_are_joined(read):
    text = "T_K,P_MPa,z_C1,phases\n" + "\n".join(f"280,5,1,{s}" for s in ("LwHV", "LW + H + V", "Lw–H–Lhc", "L1-H"))
    assert [one.notes["phases"] for one in read(text).points] == ["Lw-H-V", "Lw-H-V", "Lw-H-Lhc", "L1-H"]


def test_the_advice_for_a_percentage_works(read):
    with pytest.raises(InputError, match=r"--map 'w_MEG=w_MEG_percent'\.$"):
        read("T_K,P_MPa,z_C1,w_MEG\n270,5,1,20")
    with pytest.raises(InputError, match="call it w_MEG_percent"):
        read("T_K,P_MPa,z_C1\n270,5,1", {"w_MEG": 20})
    assert read("T_K,P_MPa,z_C1\n270,5,1", {"w_MEG_percent": 20}).points[0].values["w_ethylene glycol"] == 0.2


def test_a_structure_is_read_in_its_usual_spellings(read):
    text = "T_K,P_MPa,z_C1,structure\n" + "\n".join(f"280,5,1,{s}" for s in ("I", 1, "SI", "II", 2, "sH", "sI+sII"))
    assert [one.notes["structure"] for one in read(text).points] == ["sI", "sI", "sI", "sII", "sII", "sH", "sI+sII"]


HEADERS = {
    "T": [("T_K", 1, 0), ("t/°C", 1, -273.15), ("Temperature (°F)", 1.8, -459.67)],
    "P": [("P_MPa", 1e-6, 0), ("p / kPa", 1e-3, 0), ("P [barg]", 1e-5, -1.01325)],
    "x1": [("x1", 1, 0), ("X1 (mol%)", 100, 0), ("x2", -1, 1)],
    "y1": [("y1", 1, 0), ("10^3 y1", 1e3, 0), ("y(CH4)", 1, 0)],
}


def scrambled(chance):
    """Random points, and a file that holds them in a random dress."""
    points = [
        {"T": chance.uniform(200, 400), "P": chance.uniform(1e4, 2e7), "x1": chance.random(), "y1": chance.random()}
        for _ in range(chance.randint(1, 6))
    ]
    columns = [(key, *chance.choice(HEADERS[key])) for key in chance.sample(list(HEADERS), 4)]
    delimiter, style = chance.choice(",;\t|"), chance.choice(["{:.10f}", "{:.11E}", " {:.10f} "])
    mark, minus = chance.choice(".,"), chance.choice("-−")
    rows = [[chance.choice([str, str.upper, str.lower])(header) for _, header, _, _ in columns]]
    for point in points:
        cells = (style.format(point[key] * factor + offset) for key, _, factor, offset in columns)
        rows += [[cell.replace(".", mark).replace("-", minus) for cell in cells], *[[]] * chance.randint(0, 1)]
    text = io.StringIO(chance.choice(["", "Run 12 of 2019\n", "# a, b; c\n\n"]))
    text.seek(0, io.SEEK_END)
    csv.writer(text, delimiter=delimiter, quoting=chance.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])).writerows(rows)
    return points, text.getvalue()


def test_random_points_survive_any_dress(read):
    chance = random.Random(1)
    for _ in range(120):
        points, text = scrambled(chance)
        content = text.encode(chance.choice(["utf-8", "utf-8-sig", "utf-16"]))
        assert values(read(content, PAIR)) == [approx(point, rel=1e-6, abs=1e-9) for point in points], text


def test_a_damaged_file_gives_sound_points_or_a_refusal(read):
    chance, refused = random.Random(2), 0
    for _ in range(200):
        parts = re.findall(r"\w+|\W", scrambled(chance)[1])
        for _ in range(chance.randint(1, 3)):
            parts[chance.randrange(len(parts))] = chance.choice(
                ["", "\n", '"', ",", " ", "#", "=", "u_", "%", "0", "("]
            )
        try:
            found = values(read("".join(parts), PAIR))
        except InputError:
            refused += 1
        else:
            assert all(one["T"] > 0 and 0 <= one.get("x1", 0) <= 1 for one in found)
    assert 25 < refused < 200
