"""Bad input gets one message with the place and the remedy, exit status 2, and an unchanged database."""

from pathlib import Path

import pytest

RECIPE = """name = "mine"
start = "pr"
[[data]]
kind = "vle"
components = ["CO2", "decane"]
[vary]
"kij[CO2,decane]" = {}
"""


def assert_refused(run, line, *parts):
    before = Path("regress.db").read_bytes()
    ended = run(line)
    assert (ended.returncode, ended.stdout) == (2, "")
    assert ended.stderr.count("\n") == 1
    assert [part for part in parts if part not in ended.stderr] == [], ended.stderr
    assert Path("regress.db").read_bytes() == before


@pytest.mark.parametrize(
    ("old", "new", "parts"),
    [
        ('"decane"]\n', '"decan"]\n', ["data #1", "Did you mean 'decane'"]),
        ('"decane"]\n', '"argon"]\n', ["data #1", "no point matches", "containing"]),
        ('kind = "vle"', 'kind = "vel"', ["data #1", "The kinds are"]),
        ('kind = "vle"', 'tag = "startre"', ["data #1", "Did you mean 'starter'"]),
        ('kind = "vle"', "T = [300, 400]", ["data #1", "T_K"]),
        ('kind = "vle"', "T_K = { min = 300 }", ["data #1", "[lowest, highest]"]),
        ('kind = "vle"', "T_K = [400, 300]", ["data #1", "reversed"]),
        ('kind = "vle"', 'kind = "vle"\nmatch = ["rho"]', ["data #1", "match", "Choose from P"]),
        ("kij[", "k12[", ["vary", "not a parameter of pr"]),
        ("kij[CO2,decane]", "kij[CO2,hexane]", ["no selected point depends on", "Select other data"]),
        ("{}", "{ min = 0.2, max = 0.1 }", ["kij", "min below max"]),
        ("{}", "{ start = 0.5, max = 0.4 }", ["kij", "within the bounds"]),
        ("{}", "{ strat = 0.1 }", ["vary", "Did you mean 'start'"]),
        ('"kij[CO2,decane]"', "kij[CO2,decane]", ["line 7", "needs quotes"]),
        ('start = "pr"', 'start = "majeed-1938"', ["start", "Did you mean 'majeed-1983'"]),
        ('start = "pr"\n', "", ["start", "missing"]),
        ('"mine"', '"srk"', ["name", "built-in"]),
    ],
)
def test_a_bad_recipe_is_refused(run, old, new, parts):
    Path("recipe.toml").write_text(RECIPE.replace(old, new))
    assert_refused(run, "fit recipe.toml", "recipe.toml", *parts)


@pytest.mark.parametrize(
    ("line", "parts"),
    [
        ("fit absent.toml", ["absent.toml", "Check the path"]),
        ("fits show 7", ["no fit '7'", "regress fits list"]),
        ("params show pr@2", ["no parameter set 'pr@2'"]),
        ("params export pr -o regress.db --format toml", ["regress.db is a database"]),
        ("evaluate --params pr --kind hydrate --containing argon", ["no point matches"]),
        ("predict rows.csv --params pr --solve T", ["rows.csv", "That needs P"]),
        ("predict rows.csv --params pr --solve V", ["Choose from T, P, composition"]),
        ("predict rows.csv --params pr --solve P -o rows.csv", ["is the input"]),
        ("predict rows.csv --params pr --solve P --set T_K", ["--set T_K="]),
        ("init --kind vle -o rows.csv", ["rows.csv exists"]),
    ],
)
def test_a_bad_command_is_refused(run, line, parts):
    Path("rows.csv").write_text("component,T_K\npropane,250\n")
    assert_refused(run, line, *parts)
