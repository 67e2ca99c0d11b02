"""The manual says what the product does."""

import re
from pathlib import Path

import pytest
from typer.main import get_command

from regress import Workbench
from regress.cli import app

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]


def commands(command=None, words=()):
    command = command or get_command(app)
    yield " ".join(("regress", *words)), command
    for name, child in getattr(command, "commands", {}).items():
        yield from commands(child, (*words, name))


@pytest.mark.parametrize("page", sorted((DOCS / "walkthroughs").glob("*.md")), ids=lambda page: page.stem)
def test_a_walk_through_runs(run, page):
    """A block after "`name`:" is saved under that name, and each line of a console block is run."""
    blocks = re.findall(r"(?:`([\w.-]+)`:)?\n\n```(\w+)\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
    assert blocks
    for name, language, text in blocks:
        if language != "console":
            Path(name).write_text(text, encoding="utf-8")
            continue
        for line in text.splitlines():
            ended = run(line.removeprefix("$ regress "))
            assert ended.returncode == 0, f"{line}\n{ended.stderr}"
            for output in re.findall(r" -o (\S+)", line):
                assert Path(output).stat().st_size > 0


def test_every_help_has_an_example():
    assert [
        name for name, command in commands() if f"Example: {name} " not in f"{command.help} ".replace("\n", " ")
    ] == []


def test_the_reference_has_every_command():
    text = (DOCS / "commands.md").read_text(encoding="utf-8")
    assert [name for name, _ in commands() if f"`{name}" not in text] == []


def test_the_reference_has_every_method():
    text = (DOCS / "python.md").read_text(encoding="utf-8")
    assert [name for name in dir(Workbench) if not name.startswith("_") and f"`{name}(" not in text] == []


def test_the_readme_leads_to_every_page():
    text = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"({page.relative_to(ROOT).as_posix()})" not in text] == []


def test_every_link_leads_somewhere():
    links = [(page, link) for page in PAGES for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))]
    assert [(page.name, link) for page, link in links if not (page.parent / link).exists()] == []
