"""Sets with parts, lattices and a user's code, as `make_format_3.py` froze them, still mean what they did."""

import json
import tomllib
from pathlib import Path

import pytest

from tests.release import observations
from tests.release.test_release import differences, unpacked


@pytest.fixture
def study(bench, tmp_path, monkeypatch):
    return unpacked("format-3", tmp_path, monkeypatch)


def test_a_file_opens_whole_and_is_written_again_as_it_was(study):
    for name, load in (("parts.toml", tomllib.loads), ("code.toml", tomllib.loads), ("lattices.json", json.loads)):
        old = load(Path(name).read_text(encoding="utf-8"))
        assert (old["format"], len(old["support"]["evidence"])) == (3, 1)
        assert load(study.export_parameters(name, format=Path(name).suffix[1:])) == old


def test_the_sets_calculate_what_they_did_and_the_fit_repeats_without_its_file(study):
    for line, old in json.loads(Path("recorded.json").read_text()).items():
        assert list(differences(old, observations.command(f"{line} --json"), "same")) == [], line
    assert observations.command("fits repeat fit.json --workers 1 --run-code --json")["json"]["repeats"]
