"""Every output holds what its suffix says, or is refused before anything is done."""

import io
import os
import stat
import sys
from pathlib import Path

import pandas as pd
import pytest
from openpyxl import load_workbook

from regress.core.errors import InputError
from regress.core.files import TABLE, check_output, write_file, write_table

PREDICT = "predict rows.csv --params pr --solve P"
posix = pytest.mark.skipif(os.name != "posix", reason="needs modes, links and /dev")


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        (f"{PREDICT} -o out.xls", ".csv, .tsv or .xlsx"),
        (f"{PREDICT} -o out.csv.gz", ".csv, .tsv or .xlsx"),
        ("evaluate --params pr -o good.pdf --points out.json", ".csv, .tsv or .xlsx"),
        ("validate 1 --points out.pdf", ".csv, .tsv or .xlsx"),
        ("data export --kind hydrate -o out.xlsx", "in .csv"),
        ("params export pr --format csv -o out.toml", "in .csv"),
        ("params export pr --json -o out.csv", "in .json"),
        ("params export pr --format teqp --components methane -o out.toml", "in .json"),
        ("params export pr -o out.xlsx", ".toml, .json or .csv"),
        ("fits export 1 -o out.toml", "in .json"),
        ("init --kind vle -o out.json", "in .toml"),
        ("build recommended . -o out.csv", ".toml or .json"),
        ("build recommended . -o out.toml --keep out.xlsx", "names a database"),
        ("plot parity --params pr -o out.jpg", ".svg, .png or .pdf"),
        ("report 1 --tables tables -o out.txt", "in .pdf"),
        ("reproduce majeed-1983 -o out.csv", "in .pdf"),
        ("fit absent.toml -o rows.csv/out.pdf", "cannot be written"),
        ("compare pr srk -o .", "it is a folder"),
        ("demo -o out.pdf", "names a folder"),
    ],
)
def test_a_wrong_name_is_refused_and_nothing_is_left(run, line, advice):
    Path("rows.csv").write_text("component,T_K\npropane,250\n")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    ended = run(line)
    assert (ended.returncode, ended.stdout) == (2, "")
    assert advice in ended.stderr
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize("name", ["out", "out.txt", "OUT.CSV", "out.dat", "run.2", "kij-0.1_final"])
def test_a_name_that_says_no_other_format_gets_csv(tmp_path, name):
    assert write_table(tmp_path / name, pd.DataFrame({"a": [1.5], "b": ["=x"]})).read_text() == "a,b\n1.5,'=x\n"


def test_tsv_has_tabs(tmp_path):
    assert write_table(tmp_path / "a.tsv", pd.DataFrame({"a": [1.5], "b": ["x,y"]})).read_text() == "a\tb\n1.5\tx,y\n"


def test_a_workbook_keeps_text_as_text_and_numbers_as_numbers(run):
    rows = ["well,note,component,T_K", "007,=1+1,propane,250.50", "12,#REF!,propane,2.6e2", "13,5,propane,400"]
    Path("rows.csv").write_text("\n".join(rows))
    assert run(f"{PREDICT} -o out.xlsx").returncode == 0
    header, *cells = load_workbook("out.xlsx").active.iter_rows()
    columns = {name.value: [row[at] for row in cells] for at, name in enumerate(header)}
    values = {name: [cell.value for cell in column] for name, column in columns.items()}
    assert values["well"] == ["007", "12", "13"]
    assert values["note_input"] == ["=1+1", "#REF!", "5"]
    assert {cell.data_type for cell in columns["note_input"]} == {"s"}
    assert (values["T_K"], columns["T_K"][0].number_format) == ([250.5, 260, 400], "0.00")
    printed = pd.read_csv(io.StringIO(run(PREDICT).stdout))["P_calc_MPa"]
    assert values["P_calc_MPa"] == [pytest.approx(printed[0]), pytest.approx(printed[1]), None]


def test_a_workbook_takes_odd_cells_and_refuses_what_it_would_cut(tmp_path):
    table = pd.DataFrame({"source": ["2019"], "w": ["12.5%"], "odd": ["a\x0bb"], "far": [float("inf")], "on": [True]})
    [_, row] = load_workbook(write_table(tmp_path / "a.xlsx", table, as_typed=["w"])).active.values
    assert row == ("2019", 0.125, "a_x000B_b", "inf", True)
    with pytest.raises(InputError, match="32,767"):
        write_table(tmp_path / "b.xlsx", pd.DataFrame({"note": ["x" * 40_000]}))


@posix
def test_writing_keeps_the_mode_and_goes_through_a_link(tmp_path):
    (file := tmp_path / "private.csv").write_text("old")
    file.chmod(0o640)
    (link := tmp_path / "latest").symlink_to(file)
    write_file(link, "new", TABLE)
    assert (link.is_symlink(), file.read_text(), stat.S_IMODE(file.stat().st_mode)) == (True, "new", 0o640)


@posix
def test_a_link_cannot_hide_a_suffix_or_lead_nowhere(tmp_path):
    (tmp_path / "out.csv").symlink_to("book.xlsx")
    (tmp_path / "loop.csv").symlink_to("loop.csv")
    for name, reason in (("out.csv", "a link to book.xlsx"), ("loop.csv", "cannot be written")):
        with pytest.raises(InputError, match=reason):
            check_output(tmp_path / name, TABLE)


def test_a_read_only_file_is_left_alone(tmp_path):
    (file := tmp_path / "kept.csv").write_text("old")
    file.chmod(0o444)
    with pytest.raises(InputError, match="read-only"):
        write_file(file, "new", TABLE)
    assert file.read_text() == "old"


@posix
@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/fd/1"])
def test_standard_output_keeps_what_it_holds(bench, capfd, name):
    os.write(1, b"earlier\n")  # pytest has redirected it to a file
    text = bench.export_parameters("rk", name, format="csv")
    assert capfd.readouterr().out == "earlier\n" + text


def test_a_pipe_gets_utf8_whatever_its_encoding(run, monkeypatch):
    monkeypatch.setattr(sys, "stdout", pipe := io.TextIOWrapper(io.BytesIO(), "cp1252"))
    Path("rows.csv").write_text("well,component,T_K\nÅ 王,propane,250\n", encoding="utf-8")
    run(PREDICT)
    pipe.flush()
    assert "Å 王".encode() in pipe.buffer.getvalue()


def test_a_reproduction_has_its_tables_as_a_workbook_and_is_told_where_its_pdf_is(bench):
    reproduction = bench.reproduce("pipkin-1961", tables="IX")
    bench.write_tables(reproduction, "ix.xlsx")
    assert pd.read_excel("ix.xlsx", "pipkin-1961-ix").select_dtypes(float).notna().any(axis=None)
    with pytest.raises(InputError, match=r"reproduce\(output="):
        bench.report(reproduction, "ix.pdf")
