"""Recipes and parameter files: their limits, their slips of syntax, and their units."""

import json
from pathlib import Path

import pytest

from regress.core.errors import InputError
from regress.core.files import SET, write_file
from regress.core.limits import BASES, DEFINITION, EXPORTED_FIT
from regress.core.toml import read_bytes, read_json, read_toml


def saved(text, name="file.toml"):
    Path(name).write_text(text, encoding="utf-8")
    return Path(name)


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("k." * 5000 + "k = 1", "16 levels"),
        ("[" + '"k" . ' * 5000 + "k]", "16 levels"),
        ("k = " + "[" * 17 + "]" * 17, "16 levels"),
        ("k = " + "{k = " * 17 + "1" + "}" * 17, "16 levels"),
        ("[[k]]\n" * 100_001, "200,000 keys"),
        ("k = [" + "1," * 2_000_001 + "]", "2,000,000 items"),
    ],
    ids=range(6),
)
def test_toml_beyond_a_limit_is_refused(bench, text, limit):
    with pytest.raises(InputError, match=limit):
        read_toml(saved(text))


@pytest.mark.parametrize("read", [read_json, read_bytes])
def test_deep_json_is_refused(bench, read):
    with pytest.raises(InputError, match="16 levels"):
        read(saved('{"k":' * 17 + "1" + "}" * 17))


@pytest.mark.parametrize(("read", "limits"), [(read_toml, DEFINITION), (read_bytes, EXPORTED_FIT)])
def test_a_large_file_is_refused_unread(bench, read, limits):
    with Path("large").open("wb") as file:
        file.truncate(limits.size + 1)
    with pytest.raises(InputError, match=f"{limits.megabytes} MB"):
        read(Path("large"))


def test_signs_within_text_and_comments_count_for_nothing(bench):
    signs = "[{a.b." * 40
    lines = [f"# {signs}", f'a = "\\"{signs}"', f"b = '{signs}\\'", f'c = """\n"{signs}""""', f"d = '''\n'{signs}'''"]
    assert list(read_toml(saved("\n".join(lines)))) == ["a", "b", "c", "d"]


@pytest.mark.parametrize("name", ["set.toml", "set.json"])
def test_the_largest_set_loads_again(bench, name):
    bench.export_parameters("recommended", name)
    assert bench.parameter_set(name).numbers == bench.parameter_set("recommended").numbers


def test_what_could_not_be_read_again_is_not_written(bench):
    with pytest.raises(InputError, match="could not be read again"):
        write_file("set.json", json.dumps(dict.fromkeys(range(DEFINITION.keys + 1))), SET)
    assert not Path("set.json").exists()


def test_a_chain_of_bases_has_an_end(bench):
    for link in range(BASES + 1):
        saved(f'base = "{link - 1}.toml"' if link else 'base = "pr"', f"{link}.toml")
    assert bench.parameter_set(f"{BASES - 1}.toml").model == "pr"
    with pytest.raises(InputError, match=rf"^{BASES}.toml: its chain of bases has more than {BASES} files"):
        bench.parameter_set(f"{BASES}.toml")


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        ('base = "D:\\Users\\me.toml"\n', "single quotes"),
        ('base = "sets\\mine.toml"', "single quotes"),
        ('base = "D:\\temp\\new.toml"', "single quotes"),  # these are valid escapes
        ('[values]\n"omega[methane]" = 0,012\n', "decimal point, not a comma"),
        ('[values]\n"omega[methane]" = { value = -0,012 }\n', "decimal point, not a comma"),
        ('[values]\n"omega[methane]" = .012', "digit on each side"),
        ("[values]\nomega[methane] = 0.012", "brackets needs quotes"),
        ("base = pr\n", "straight quotes"),
        ("k = " + "1" * 5000, "Correct it"),
    ],
    ids=range(9),
)
def test_a_slip_of_syntax_gets_its_own_hint(bench, text, hint):
    with pytest.raises(InputError, match=hint):
        bench.parameter_set(saved(text))


def loaded(bench, base, name, entry):
    return bench.parameters(saved(f'base = "{base}"\n[values]\n"{name}" = {entry}')).loc[name, "value"]


@pytest.mark.parametrize(
    ("base", "name", "printed", "unit", "meant"),
    [
        ("cpa", "a0[methanol]", 4.0531, "bar L²/mol²", 0.40531),
        ("cpa", "a0[methane]", 2.32, "bar L²/mol²", 0.232),
        ("cpa", "epsilon_AB[water]", 166.55, "bar L/mol", 2003.1),
        ("pr", "Pc[ethane]", 48.72, "bar", 4.872),
        ("pr", "Tc[propane]", 96.74, "°C", 369.89),
        ("pr", "Tc[methane]", 343.0, "°R", 190.556),
        ("majeed-1983", "core[methane]", 0.03834, "nm", 0.3834),
        ("majeed-1983", "dh0[sII]", 808.0, "J/mol", 193.12),
    ],
)
def test_a_value_in_another_unit_is_refused_until_it_names_it(bench, base, name, printed, unit, meant):
    with pytest.raises(InputError, match=f"looks like a value in [^:]*{unit}"):
        loaded(bench, base, name, printed)
    typed = unit.replace("²", "2").replace("°", "deg")
    assert loaded(bench, base, name, f'{{ value = {printed}, unit = "{typed}" }}') == pytest.approx(meant, rel=1e-4)


@pytest.mark.parametrize(
    ("base", "name", "value"),
    [
        ("cpa", "a0[water]", 0.3),
        ("cpa", "epsilon_AB[water]", 1400),
        ("pr", "Tc[helium]", 10.47),
        ("pr", "Tc[decane]", 600),
    ],
)
def test_another_authors_value_is_taken(bench, base, name, value):
    assert loaded(bench, base, name, value) == value


def test_an_odd_value_that_is_meant_is_taken_and_its_export_loads(bench):
    assert loaded(bench, "pr", "Pc[ethane]", '{ value = 48.72, unit = "MPa" }') == 48.72
    bench.export_parameters("file.toml", "whole.toml")
    assert bench.parameters("whole.toml").loc["Pc[ethane]", "value"] == 48.72


def test_a_unit_of_another_quantity_is_refused(bench):
    with pytest.raises(InputError, match="Choose from MPa, bar"):
        loaded(bench, "pr", "Pc[ethane]", '{ value = 4.9, unit = "K" }')
