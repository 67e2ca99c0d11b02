"""A document is a list of blocks. One fixed typst template sets them, and gets them as JSON, never as source."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from pathlib import Path
from typing import Any, Literal

import typst
from matplotlib.figure import Figure

from regress.core.cover import Cover, check_cover
from regress.reporting.canvas import image
from regress.reporting.fonts import BUNDLED, fonts_for, foreign, warn_of_missing
from regress.reporting.text import Datum, Text, fixed

_TEMPLATE = Path(__file__).with_name("template.typ")


@dataclass(frozen=True)
class Heading:
    text: Text
    level: int = 1
    numbered: bool = True  # and listed in the contents


@dataclass(frozen=True)
class Paragraph:
    text: Text
    leads: bool = False  # stays on the page of what follows


@dataclass(frozen=True)
class Bullets:
    items: Sequence[Text]


@dataclass(frozen=True)
class References:
    """Citations, numbered from 1."""

    items: Sequence[str]


@dataclass(frozen=True)
class Facts:
    """Labels, each with its text beside it."""

    items: Sequence[tuple[Text, Text]]


@dataclass(frozen=True)
class Listing:
    text: str


@dataclass(frozen=True)
class Attachment:
    """A file within the PDF, as copying from a page would break its long lines."""

    file: str
    text: str


@dataclass(frozen=True)
class Equations:
    """Pieces of equations.typ, by their names."""

    pieces: Sequence[str]
    symbols: Mapping[str, tuple[str, str, str]]  # each parameter's head, subscript and superscript
    used: Sequence[str]  # the symbols that have values: the terms of the others are left out
    numbers: Mapping[str, str]


@dataclass(frozen=True)
class Column:
    title: Text
    align: Literal["left", "right", "center"] = "right"
    wraps: bool = False  # takes the width that is left, and breaks its lines
    group: Text = ""  # a title over neighbors that have the same one


@dataclass(frozen=True)
class Band:
    """A title across a table, for the rows that follow."""

    text: Text


@dataclass(frozen=True)
class Table:
    """Runs over pages with its header repeated. One that has a caption is numbered."""

    columns: Sequence[Column]
    rows: Sequence[Sequence[Text] | Band]
    caption: Text = ""
    note: Text = ""

    def pruned(self) -> "Table":
        """The table less its columns that say nothing."""
        lines, blank = [row for row in self.rows if not isinstance(row, Band)], ("", fixed(None))
        kept = [at for at in range(len(self.columns)) if not lines or any(line[at] not in blank for line in lines)]
        rows = [row if isinstance(row, Band) else [row[at] for at in kept] for row in self.rows]
        return replace(self, columns=[self.columns[at] for at in kept], rows=rows)


@dataclass(frozen=True)
class Plot:
    figure: Figure
    caption: Text = ""


@dataclass(frozen=True)
class Contents:
    depth: int = 2


@dataclass(frozen=True)
class PageBreak:
    pass


Block = (
    Heading
    | Paragraph
    | Bullets
    | References
    | Facts
    | Listing
    | Attachment
    | Equations
    | Table
    | Plot
    | Contents
    | PageBreak
)


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: Text
    blocks: Sequence[Block]

    def pdf(self, cover: Cover | None = None) -> bytes:
        """The same document gives the same bytes: it has no date, and only foreign letters use the machine's fonts."""
        front = check_cover(cover or {})
        # Under the user's title, the program's own still says what the report is of.
        titled = (
            replace(self, title=title, subtitle=(self.title, "\n", self.subtitle))
            if (title := front["title"])
            else self
        )
        content = json.dumps({**front, **_as_json(titled)}, default=_as_json)
        shown = json.loads(content, object_hook=lambda part: None if part.get("type") == "Attachment" else part)
        fonts = fonts_for(letters := foreign(json.dumps(shown, ensure_ascii=False)))
        warn_of_missing(letters)
        inputs = {"document": content, "fonts": json.dumps([font.family for font in fonts])}
        folders = [BUNDLED, *dict.fromkeys(font.path.parent for font in fonts)]
        return typst.compile(_TEMPLATE, font_paths=folders, ignore_system_fonts=True, sys_inputs=inputs)


def _as_json(part: object) -> Any:
    if isinstance(part, Figure):
        return image(part, "svg", live_text=True).decode()
    if isinstance(part, Datum):
        return part.text
    if is_dataclass(part):
        return {"type": type(part).__name__} | {field.name: getattr(part, field.name) for field in fields(part)}
    raise TypeError(f"{part!r} is neither text nor a block")
