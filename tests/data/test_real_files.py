"""Files as their authors saved them, value by value against a plain reading of each."""

# ruff: noqa: E501

import csv
import re
from collections import Counter, defaultdict
from xml.etree import ElementTree

import openpyxl
import pytest
import xlrd
from pytest import approx

from regress import InputError
from regress.core.components import Catalogue
from regress.data.readers.results import Reading

METHANOL_WATER = {"component_1": "methanol", "component_2": "water"}
NEQSIM = {"Pressure": "P_bar", "Temperature": "T_K"}
GASES = ["methane", "ethane", "propane", "isobutane", "pentane", "hexane", "carbon dioxide", "hydrogen sulfide", "nitrogen", "oxygen"]  # fmt: skip

# By file: the delimiter, --set, --map, the components, and the values of a row's numbers.
SAVED = {
    "P2F*": (",", {}, {}, None, lambda c: {"T": c[0], "P": c[1] * 1e6} | {f"z_{g}": z for g, z in zip(GASES, c[2:], strict=True) if z}),
    "Sindri*": ("\t", METHANOL_WATER | {"T_K": 312.91}, {}, ("methanol", "water"), lambda c: {"T": 312.91, "P": c[0] * 1e3, "x1": c[1], "y1": c[2]}),
    "Thermo1006.csv": (";", {}, {}, ("methane",), lambda c: {"T": c[6], "P": c[7] * 1e3, "z_methane": 1}),
    "Thermo159*": (";", {}, {}, None, lambda c: {"T": c[6], "P": c[7] * 1e3, "z_hydrogen sulfide": c[8], "z_carbon dioxide": c[9], "z_methane": c[10]}),
    "bayes*": ("\t", {"component": "ethane"}, {}, ("ethane",), lambda c: {"T": c[0], "rho_liquid": c[1] / 0.030069}),
    "fit-pcsaft*": (",", {"component": "propane"}, {}, ("propane",), lambda c: {"T": c[0], "P": c[1] * 1e3}),
    "*methane-MEG*": (",", {}, NEQSIM, ("methane", "ethylene glycol"), lambda c: {"T": c[9], "P": c[6] * 1e5, "x1": c[3]}),
    "*water-CO2*": (",", {}, NEQSIM, ("carbon dioxide", "water"), lambda c: {"T": c[8], "P": c[5] * 1e5, "x1": c[3]}),
    "teqp*": (",", {}, {}, ("propane", "dodecane"), lambda c: {"T": c[1], "P": c[5], "x1": c[6], "y1": c[9]}),
    "thermopack*": ("\t", METHANOL_WATER | {"P_atm": 1}, {"1": "x1", "2": "y1", "3": "T_K"}, ("methanol", "water"), lambda c: {"T": c[2], "P": 101325, "x1": c[0], "y1": c[1]}),
    "yaeos*": (",", {"component_1": "CO2", "component_2": "C6"}, {"T": "T_K", "P": "P_bar"}, ("carbon dioxide", "hexane"), lambda c: {"T": c[1], "P": c[2] * 1e5, "x1": c[3], "y1": c[4]}),
}  # fmt: skip


def saved(shared, pattern):
    [path] = (shared / "data" / "as-saved").glob(pattern)
    return path


def numbers(cells):
    return [float(cell) if re.fullmatch(r"[\d.]+(E-?\d+)?", cell) else None for cell in cells]


@pytest.mark.parametrize("pattern", SAVED)
def test_a_saved_table_gives_its_values(read, shared, pattern):
    delimiter, given, headers, components, meant = SAVED[pattern]
    path = saved(shared, pattern)
    rows = [numbers(row) for row in csv.reader(path.read_text("utf-8").splitlines()[1:], delimiter=delimiter)]
    points = read(path, given, headers).points
    found = [{key: value for key, value in point.values.items() if key not in ("x2", "y2")} for point in points]
    assert found == [approx(meant(row), rel=1e-12) for row in rows if any(row)]
    assert components is None or {point.components for point in points} == {components}


def test_saved_uncertainties_and_rejections_are_kept(read, shared):
    path = saved(shared, "fit-pcsaft*")
    rows = list(csv.reader(path.read_text("utf-8").splitlines()[1:]))
    points = read(path, {"component": "propane"}).points
    assert [bool(point.excluded) for point in points] == ["Rejected" in row[4] for row in rows]
    assert [point.uncertainties.get("P", 0) for point in points] == approx([float(row[2] or 0) * 1e3 for row in rows])


def test_the_hydrate_database_s_workbook_gives_the_points_of_its_csv(read, shared):
    path = saved(shared, "Thermo1006.xls")
    points = read(path).points
    assert [point.values["T"] for point in points] == xlrd.open_workbook(path).sheet_by_index(0).col_values(0, 11)
    twins = read(path.with_suffix(".csv")).points
    assert [(p.values, p.source, p.notes["phases"]) for p in points] == [(p.values, p.source, "Lw-H-V") for p in twins]


def test_a_working_book_gives_solubilities_in_water_and_brine(read, shared):
    path = saved(shared, "SW_*")
    headers, *rows = openpyxl.load_workbook(path, read_only=True, data_only=True).worksheets[0].values
    meant, catalogue = [], Catalogue()
    for row in (dict(zip(headers, row, strict=True)) for row in rows if row[0]):
        [gas] = [header[2:] for header in headers if header.startswith("z_") and row[header]]
        salt = row["Sal_m"] * 58.4428
        values = {"T": row["T_K"], "P": row["P_bar"] * 1e5, "w_NaCl": salt / (1000 + salt) or None}
        values |= {"x1": row[f"x_{gas}"], "y1": row["y_H2O"] and 1 - row["y_H2O"]}
        if values["x1"] is not None or values["y1"] is not None:
            meant.append((catalogue.find(gas).name, values))
    points = read(path, map={"Sal_m": "m_NaCl"}).points
    assert [point.components for point in points] == [(name, "water") for name, _ in meant]
    assert [point.values for point in points] == [
        approx({k: v for k, v in m.items() if v is not None}) for _, m in meant
    ]


def test_the_corpus_gives_its_values(read, shared):
    for path in sorted(
        set((shared / "data" / "corpus").glob("*.csv")) - {shared / "data/corpus/hydrate_references.csv"}
    ):
        header, *lines = path.read_text("utf-8").splitlines()
        lines = [header, *lines[:: 1 + len(lines) // 1000]]  # of the long files, a sample
        for row, point in zip(csv.DictReader(lines), read("\n".join(lines)).points, strict=True):
            given = [float(cell) * (1e6 if "MPa" in key else 1) for key, cell in row.items() if cell and re.match(r"T_|P\w*_|rho|[xyzw](\d|_|$)", key)]  # fmt: skip
            # Two liquids may change places, and a ternary may gain its balance.
            assert not Counter(f"{x:.12g}" for x in given if x) - Counter(f"{x:.12g}" for x in point.values.values())
            assert (point.source, point.values["T"]) == (row["source"], float(row["T_K"]))
            assert (
                path.stem in ("ternary", "doubtful_binary")
                or point.values.get("x1") == (numbers([row.get("x1", "").upper()])[0])
            )


def stated_rows(root, catalogue):
    """Each row of each set: its components, and (name, component, phase, value) for all that it states."""
    names = {one.findtext(".//{*}nOrgNum"): one.findtext("{*}sCommonName") for one in root.findall("{*}Compound")}
    found = {key: catalogue.find(name) for key, name in names.items()} | {None: None}
    for data in root.findall("{*}PureOrMixtureData"):
        declared = {}
        for tag, short, path in [("Property", "Prop", ".//{*}ePropName"), ("Variable", "Var", ".//{*}VariableType/*"), ("Constraint", "Constraint", ".//{*}ConstraintType/*")]:  # fmt: skip
            for one in data.findall(f"{{*}}{tag}"):
                what = (
                    one.findtext(path),
                    found[one[1].findtext("{*}RegNum/{*}nOrgNum")],
                    one.findtext(f".//{{*}}e{short}Phase"),
                )
                declared[short, one[0].text] = *what, one.findtext("{*}nConstraintValue")
        fixed = [(*what, float(value)) for *what, value in declared.values() if value]
        components = [found[one.findtext(".//{*}nOrgNum")] for one in data.findall("{*}Component")]
        for row in data.findall("{*}NumValues"):
            stated = [(*declared[one[0].tag.split("}n")[1].removesuffix("Number"), one[0].text][:3], float(one[1].text)) for one in row]  # fmt: skip
            yield components, fixed + stated


def holds(point, name, component, phase, value, molar_mass):
    """Whether a point has a stated value, worked back from the point's own terms."""
    w = {key[2:]: fraction for key, fraction in point.values.items() if key.startswith("w_")}
    if name.endswith(", K") or name.endswith(", kPa"):
        found = [point.get("T") if name.endswith("K") else point.get("P") / 1e3]
    elif name.startswith("Mass density"):
        found = [point.get(key) * molar_mass / 1e3 for key in ("rho", "rho_liquid")]
    elif name == "Mass fraction":
        found = [w.get(component.name, 1 - sum(w.values()))]
    elif "Mass ratio" in name:
        found = [w[component.name] / w["NaCl"]]
    elif "Molality" in name and component.name in w:
        found = [w[component.name] / component.molar_mass / (1 - sum(w.values())) * 1e3]
    else:
        patterns = {"Gas": ["y{}"], "Liquid": ["x{}"]}.get(phase, ["x{}", "x{}_second"])
        at = point.components.index(component.name)
        found = [point.values.get(pattern.format(at + 1), point.fractions(pattern)[at]) for pattern in patterns]
        salt = w.get("NaCl", 0) / 58.4428 / ((1 - w.get("NaCl", 0)) / 18.0153)  # moles for each of water
        found = [x / (1 - x) / 0.0180153 if "Molality" in name else x / (1 + salt * (1 - x)) for x in found]
    return any(abs(one - value) <= 1e-7 * value + 1e-14 for one in found)


def test_every_thermoml_value_is_in_a_point_or_listed_as_left_out(read, shared):
    catalogue, absent, counts = Catalogue(), Counter(), {}
    for path in sorted((shared / "data" / "thermoml").glob("*.xml")):
        try:
            reading = read(path)
        except InputError as error:
            reading = Reading("", "", skipped=[error])
        counts[path.stem], matched, by_system = len(reading.points), set(), defaultdict(list)
        for point in reading.points:
            for T in (point.values["T"], None):
                by_system[frozenset(point.substances), T].append(point)
        for components, stated in stated_rows(ElementTree.parse(path).getroot(), catalogue):
            T = next((value for name, _, _, value in stated if name.endswith(", K")), None)
            alike = by_system[frozenset(one.name for one in components), T] * ("Refractive" not in stated[-1][0])
            same = [p for p in alike if all(holds(p, *one, components[0].molar_mass) for one in stated)]
            matched |= set(map(id, same))
            absent[path.stem] += not same
        assert len(matched) == len(reading.points)
        assert bool(reading.skipped) == bool(absent[path.stem])
    # Refractive indices, and equilibria with solid hexane and solid carbon dioxide.
    assert +absent == {"acs.jced.7b00945": 44, "j.jct.2008.01.019": 2, "je060194j": 103}
    assert (counts["acs.jced.5b00610"], counts["je201299u"], counts["je050485c"]) == (78, 102, 55)
