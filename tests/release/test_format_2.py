"""Sets with evidence, exported fits of format 2 and their database, as `make_format_2.py` froze them, still work."""

import json
import lzma
import tomllib
from pathlib import Path

import pytest
from pypdf import PdfReader

from regress import InputError
from tests.release import observations
from tests.release.test_release import HERE, differences, unpacked

RECORDED = json.loads(lzma.decompress((HERE / "format-2/recorded.json.xz").read_bytes()))


@pytest.fixture
def study(tmp_path, monkeypatch):
    return unpacked("format-2", tmp_path, monkeypatch)


def test_what_only_reads_gives_what_it_did(study):
    for line, old in RECORDED["commands"]["same"].items():
        assert list(differences(old, observations.command(f"{line} --json"), "same")) == [], line
    for id, old in RECORDED["fits"].items():
        assert list(differences(old, observations.stored_fit(study, int(id)), "same")) == []
        exported = json.loads(Path(f"fit-{id}.json").read_text())
        assert exported["format"] == "regress fit 2"
        assert list(differences(exported, json.loads(study.export_fit(id)), "same")) == []


@pytest.mark.parametrize("lines", RECORDED["commands"]["refitted"])
def test_a_repeat_or_an_update_gives_what_it_did(study, lines):
    *_, new = (observations.command(f"{line} --json") for line in lines.split(" && "))
    assert list(differences(RECORDED["commands"]["refitted"][lines], new, "refitted")) == []


def test_a_file_of_format_2_is_written_again_as_it_was(study):
    old = tomllib.loads(Path("updated.toml").read_text(encoding="utf-8"))
    assert (old["format"], len(old["support"]["evidence"])) == (2, 1)
    assert tomllib.loads(study.export_parameters("updated.toml")) == old


def test_a_stored_update_has_a_report(study):
    assert "pcsaft@1" in PdfReader(study.report(2, "report.pdf")).pages[0].extract_text()


def test_a_stored_set_keeps_the_name_that_a_built_in_one_has_taken(study):
    assert [study.parameter_set(name).model for name in ("pcsaft", "pcsaft@1", "built-in:pcsaft")] == [
        "pr",
        "pr",
        "pcsaft",
    ]
    assert study.parameter_set({"base": "pcsaft"}).model == "pr"
    assert study.refit("pcsaft").id == 2
    assert study.fit(study.stored_fit(2).recipe.model_dump(exclude_unset=True)).parameter_set == "pcsaft@2"


def test_its_recipe_runs_in_a_new_database_too_with_a_warning(bench):
    data = [{"components": ["CO2", "decane"], "P_MPa": [0, 4]}]
    recipe = {"name": "pcsaft", "start": "pr", "data": data, "vary": {"kij[CO2,decane]": {}}}
    for refused in ({"start": "pcsaft"}, {"name": "srk"}):
        with pytest.raises(InputError, match="is a built-in set"):
            bench.fit(recipe | refused)
    assert "The built-in one is built-in:pcsaft." in " ".join(bench.fit(recipe).warnings)
    assert bench.parameter_set("pcsaft").name == "pcsaft@1"
