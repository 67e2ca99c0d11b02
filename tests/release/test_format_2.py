"""Sets with evidence, exported fits of format 2 and their database, as `make_format_2.py` froze them, still work."""

import json
import lzma
import tomllib
from pathlib import Path

import pytest
from pypdf import PdfReader

from tests.release import observations
from tests.release.test_release import HERE, differences, unpacked

RECORDED = json.loads(lzma.decompress((HERE / "format-2/recorded.json.xz").read_bytes()))


@pytest.fixture
def study(tmp_path, monkeypatch):
    return unpacked("format-2", tmp_path, monkeypatch)


@pytest.mark.parametrize(("how", "lines"), [(how, one) for how, all_ in RECORDED["commands"].items() for one in all_])
def test_a_command_gives_what_it_did(study, how, lines):
    old = RECORDED["commands"][how][lines]
    *_, new = (observations.command(f"{line} --json") for line in lines.split(" && "))
    assert new["status"] == old["status"] == 0
    assert list(differences(old["json"], new["json"], how)) == []


@pytest.mark.parametrize("id", RECORDED["fits"])
def test_a_stored_fit_opens_whole_and_exports_what_it_did(study, id):
    assert list(differences(RECORDED["fits"][id], observations.stored_fit(study, int(id)), "same")) == []
    old, new = json.loads(Path(f"fit-{id}.json").read_text()), json.loads(study.export_fit(id))
    assert old["format"] == "regress fit 2"
    assert list(differences(old, new, "same")) == []


def test_a_file_of_format_2_is_written_again_as_it_was(study):
    old = tomllib.loads(Path("updated.toml").read_text(encoding="utf-8"))
    assert (old["format"], len(old["support"]["evidence"])) == (2, 1)
    assert tomllib.loads(study.export_parameters("updated.toml")) == old


def test_a_stored_update_has_a_report(study):
    assert "pcsaft@1" in PdfReader(study.report(2, "report.pdf")).pages[0].extract_text()
