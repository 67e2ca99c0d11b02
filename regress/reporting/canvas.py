"""The look of every figure. A plot is described as a `Panel` of `Series`, and only this file draws."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from io import BytesIO
from math import ceil
from pathlib import Path
from typing import Any, Literal

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.lines import Line2D
from matplotlib.markers import TICKRIGHT, TICKUP
from matplotlib.text import Text as Lettering
from matplotlib.ticker import MaxNLocator, NullLocator
from numpy.typing import ArrayLike

from regress.core.jobs import checkpoint
from regress.core.results import Json, json_of
from regress.reporting.fonts import fonts_for, foreign, warn_of_missing
from regress.reporting.tags import Tagged, set_tags
from regress.reporting.text import Datum, Text, fixed, magnitude, plain, sup

WIDTH = 6.69  # inches, that of the page's text
# Okabe and Ito's colors, in an order that alternates dark and light. Markers tell the series apart in gray.
COLORS = ("#0072B2", "#E69F00", "#000000", "#009E73", "#D55E00", "#56B4E9", "#CC79A7")
MARKERS = ("o", "s", "^", "D", "v", "p", "<", ">")
NEUTRAL = -1  # the style of an entry in a legend that holds for every color
GRAY = "#9a9a9a"
_CROWD = 400  # markers, beyond which they are drawn small
_STYLE: Any = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "font.size": 8.5,
    "mathtext.fontset": "stix",
    "text.usetex": False,
    "text.parse_math": True,
    "axes.linewidth": 0.6,
    "svg.hashsalt": "regress",
}
_MARKS: dict[str, dict[str, Any]] = {
    "points": {"linestyle": "", "markersize": 3.6, "markeredgewidth": 0.7, "markerfacecolor": "none", "zorder": 3},
    "filled": {"linestyle": "", "markersize": 3.6, "markeredgewidth": 0.5, "zorder": 3},
    "faint": {"linestyle": "", "marker": ".", "markersize": 3, "markeredgewidth": 0, "color": GRAY, "zorder": 1},
    "failed": {"linestyle": "", "marker": "x", "markersize": 4.5, "markeredgewidth": 0.9, "zorder": 4},
    "star": {
        "linestyle": "",
        "marker": "*",
        "markersize": 8,
        "markeredgewidth": 0.4,
        "markeredgecolor": "k",
        "zorder": 5,
    },
    "line": {"marker": "", "linewidth": 0.9},
    "dashed": {"marker": "", "linewidth": 0.9, "linestyle": (0, (4, 2))},
    "chain": {"marker": "", "linewidth": 0.9, "linestyle": (0, (6, 1.5, 1, 1.5))},
    "long": {"marker": "", "linewidth": 0.9, "linestyle": (0, (10, 3))},
    "double": {"marker": "", "linewidth": 0.9, "linestyle": (0, (6, 1.5, 1, 1.5, 1, 1.5))},
    "short": {"marker": "", "linewidth": 0.9, "linestyle": (0, (1.8, 1.2))},
    "ticks": {"linestyle": "", "marker": "|", "markersize": 5, "markeredgewidth": 0.9},
    "earlier": {"marker": "", "linewidth": 0.9, "linestyle": (0, (0.1, 2)), "dash_capstyle": "round"},
}
Mark = Literal[
    "points",
    "filled",
    "faint",
    "failed",
    "star",
    "ticks",
    "line",
    "dashed",
    "chain",
    "long",
    "double",
    "short",
    "earlier",
]


@dataclass(frozen=True)
class Series:
    x: ArrayLike
    y: ArrayLike
    mark: Mark = "points"
    style: int = 2  # picks the color and the marker; this one is black
    label: Text = ""
    tag: str = ""  # a number to set on a line that has no markers to tell it by in gray


@dataclass(frozen=True)
class Shade:
    """The area between two edges, which run `along` one axis."""

    along: Literal["x", "y"]
    places: ArrayLike
    low: ArrayLike
    high: ArrayLike
    style: int

    @property
    def known(self) -> bool:
        return bool(np.isfinite(self.low).any())


@dataclass(frozen=True)
class Scale:
    label: Text
    log: bool = False
    limits: tuple[float, float] | None = None  # else those of the series, but for the earlier lines


@dataclass(frozen=True)
class Panel:
    title: Text
    x: Scale
    y: Scale
    series: Sequence[Series]
    guide: Literal["", "diagonal", "zero", "one"] = ""
    shades: Sequence[Shade] = ()  # they have no say in the limits
    key: Sequence[Series] = ()  # further entries of the legend, which draw nothing


class Drawing(Figure):
    """A notebook shows it, though pyplot knows nothing of it."""

    file: Path | None = None  # where it was written
    caption = ""
    curves: pd.DataFrame | None = None  # the states on the lines of a phase diagram
    curves_file: Path | None = None
    warnings: Sequence[str] = ()

    def as_json(self) -> Json:
        files = [file for file in (self.file, self.curves_file) if file]
        return json_of(files=files, caption=self.caption, warnings=self.warnings)

    def _repr_svg_(self) -> str:
        return image(self, "svg").decode()


def parity(title: Text, x: Text, y: Text, series: Sequence[Series], log: bool | None = None) -> Panel:
    """Equal axes and their diagonal. Unless told, they are logarithmic if the values span a factor of 30."""
    values = np.concatenate([np.ravel(np.asarray(axis, float)) for one in series for axis in (one.x, one.y)])
    values = values[np.isfinite(values)]
    if log is None:
        log = bool(len(values) and values.min() > 0 and values.max() > 30 * values.min())
    ends = span(values, log)
    return Panel(title, Scale(x, log, ends), Scale(y, log, ends), series, "diagonal")


def span(values: ArrayLike, log: bool = False, margin: float = 0.05) -> tuple[float, float]:
    """Limits that hold the values, with a margin."""
    values = np.asarray(values, float)
    values = np.log(values[values > 0]) if log else values
    values = values[np.isfinite(values)]
    low, high = (values.min(), values.max()) if len(values) else (0.0, 1.0)
    room = margin * (high - low) or (0.5 if log else 0.02 * abs(low) or 1.0)
    return (np.exp(low - room), np.exp(high + room)) if log else (low - room, high + room)


def draw(panels: Sequence[Panel], columns: int = 2, aspect: float = 0.8, shared_legend: bool = False) -> Drawing:
    """Panels in rows, `columns` to the width of a page. The margins are fixed: a layout engine doubles the time.

    A legend lies below its panel, or below them all, where it hides no point.
    """
    checkpoint()
    across, down = min(columns, len(panels)), ceil(len(panels) / columns)
    left, right, bottom, top = 0.52, 0.1, 0.38, 0.22 if any(panel.title for panel in panels) else 0.08
    width = WIDTH / columns - left - right
    with matplotlib.rc_context(_STYLE):
        figure = Drawing()
        own = [_draw_panel(figure.add_axes((0, 0, 1, 1), label=str(i)), panel) for i, panel in enumerate(panels)]
        if shared_legend:
            shared = {label: line for lines in own for label, line in lines.items()}
            foot, under = _legend(figure, shared, across * WIDTH / columns, (0.5, 0), "lower center"), 0.0
        else:
            place = 0.5 - 0.2 / width, -bottom / (width * aspect)
            heights = [
                _legend(axes, lines, width + 0.5, place, "upper center")
                for axes, lines in zip(figure.axes, own, strict=True)
            ]
            foot, under = 0.0, max(heights)
        cell = WIDTH / columns, under + bottom + width * aspect + top
        size = across * cell[0], down * cell[1] + foot
        figure.set_size_inches(size)
        for index, axes in enumerate(figure.axes):
            x, y = index % columns * cell[0] + left, (down - 1 - index // columns) * cell[1] + bottom + under + foot
            axes.set_position((x / size[0], y / size[1], width / size[0], width * aspect / size[1]))
    return _with_fonts(figure)


def draw_correlations(labels: Sequence[Text], matrix: ArrayLike) -> Drawing:
    """The lower triangle. Darkness is the size of a correlation, and the hue and the number give its sign."""
    count, names = len(labels), list(map(lettering, labels))
    lower = np.where(np.tri(count, k=-1, dtype=bool), matrix, np.nan)[1:, :-1]
    margin = min(0.2 + 0.05 * max(len(plain(label)) for label in labels), 0.45 * WIDTH)
    cell = min(0.3, (WIDTH - margin - 0.6) / (count - 1))
    side, letters = cell * (count - 1), min(8.0, 62 * cell)
    size = margin + side + 0.6, 0.72 * margin + side + 0.1
    colors: dict[str, Any] = {"cmap": "RdBu", "vmin": -1.15, "vmax": 1.15}
    with matplotlib.rc_context(_STYLE):
        figure = Drawing(size)
        axes = figure.add_axes((margin / size[0], 0.72 * margin / size[1], side / size[0], side / size[1]))
        axes.pcolormesh(lower, edgecolors="white", linewidth=0.4, **colors)
        places = np.arange(count - 1) + 0.5
        axes.set_xticks(places, names[:-1], rotation=45, ha="right", rotation_mode="anchor", fontsize=letters)
        axes.set_yticks(places, names[1:], fontsize=letters)
        axes.tick_params(length=0)
        axes.invert_yaxis()
        axes.spines[:].set_visible(False)
        # Small cells have room for a sign alone, which is all that gray print loses.
        for row, column in np.argwhere(np.abs(lower) >= (0 if cell > 0.24 else 0.5)):
            r = lower[row, column]
            words = plain(fixed(r, 2)) if cell > 0.24 else "+" if r > 0 else "−"
            color = "white" if abs(r) > 0.7 else "black"
            axes.text(column + 0.5, row + 0.5, words, ha="center", va="center", fontsize=min(7, letters), color=color)
        if cell <= 0.24:
            key = figure.add_axes(((margin + side + 0.1) / size[0], 0.6, 0.12 / size[0], 0.35))
            key.pcolormesh([0, 1], np.linspace(-1, 1, 21), np.linspace(-0.95, 0.95, 20)[:, None], **colors)
            key.set(xticks=[], yticks=[-1, 0, 1])
            key.yaxis.tick_right()
    return _with_fonts(figure)


def image(figure: Figure, format: str, live_text: bool = False) -> bytes:
    """The figure's file, with no date in it. Live text can be searched, but needs the fonts where it is shown."""
    checkpoint()
    metadata = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(format)
    with matplotlib.rc_context(_STYLE | {"svg.fonttype": "none" if live_text else "path"}), BytesIO() as file:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
            figure.savefig(file, format=format, dpi=300, metadata=metadata)
        if not live_text:  # else whoever sets the text does it
            warn_of_missing(_foreign(figure))
        return file.getvalue()


def lettering(text: Text) -> str:
    """Text in Matplotlib's notation, in which a user's `$` would begin a formula."""
    if isinstance(text, str):
        return text.replace("$", r"\$")
    if foreign(plain(text)):  # a line with a formula in it is set in one font alone
        return lettering(plain(text))
    if isinstance(text, tuple):
        return "".join(map(lettering, text))
    forms = {"emph": "${}$", "sub": r"$_\mathrm{{{}}}$", "super": r"$^\mathrm{{{}}}$"}
    inner = lettering(text.text)
    if isinstance(text, Datum) or not re.fullmatch(r"[^\W_]+|[−,a-zA-Z0-9α-ω]+", inner):
        return inner
    return forms.get(text.style, "{}").format(inner)


def _foreign(figure: Figure) -> frozenset[str]:
    return foreign("".join(text.get_text() for text in figure.findobj(Lettering)))


def _with_fonts(figure: Drawing) -> Drawing:
    """Foreign letters get fonts of the machine."""
    if fonts := fonts_for(_foreign(figure)):
        for path in {str(font.path) for font in fonts} - {known.fname for known in fontManager.ttflist}:
            fontManager.addfont(path)
        for text in figure.findobj(Lettering):
            if foreign(text.get_text()):
                text.set_fontfamily([*_STYLE["font.family"], *(font.family for font in fonts)])
    return figure


def _legend(owner: Any, lines: dict[str, Line2D], width: float, place: tuple[float, float], corner: str) -> float:
    """As many entries to a row as the width takes. Returns the height, in inches."""
    if not lines:
        return 0.0
    handle = 2.6 if any(line.is_dashed() for line in lines.values()) else 1.2  # long enough to tell dashes apart
    rows = ceil(len(lines) / max(1, int(width / (0.17 + 0.11 * handle + 0.048 * max(map(len, lines))))))
    spacing = {
        "handletextpad": 0.3,
        "labelspacing": 0.25,
        "columnspacing": 0.9,
        "handlelength": handle,
        "borderpad": 0.2,
    }
    position = {"loc": corner, "bbox_to_anchor": place, "borderaxespad": 0, "ncols": ceil(len(lines) / rows)}
    owner.legend(lines.values(), lines, fontsize=8, frameon=False, **position, **spacing)
    return 0.145 * rows + 0.04


def _draw_panel(axes: Axes, panel: Panel) -> dict[str, Line2D]:
    """Returns the lines that have labels."""
    axes.set_xscale("log" if panel.x.log else "linear")
    axes.set_yscale("log" if panel.y.log else "linear")
    pairs = [np.array([np.ravel(one.x), np.ravel(one.y)], float) for one in panel.series if one.mark != "earlier"]
    drawn, ends = np.hstack([np.empty((2, 0)), *pairs]), []
    for axis, scale, values in zip(
        (axes.xaxis, axes.yaxis), (panel.x, panel.y), drawn[:, np.isfinite(drawn).all(0)], strict=True
    ):
        ends.append(scale.limits or span(values, scale.log))
        _graduate(axis, scale, *ends[-1])
    axes.set(xlim=ends[0], ylim=ends[1])
    for shade in (shade for shade in panel.shades if shade.known):
        fill = axes.fill_between if shade.along == "x" else axes.fill_betweenx
        fill(shade.places, shade.low, shade.high, color=COLORS[shade.style % len(COLORS)], alpha=0.22, linewidth=0)
    labelled: dict[str, Line2D] = {}
    for one in panel.series:
        look = _look(one)
        x, y = (np.ravel(np.asarray(values, float)) for values in (one.x, one.y))
        if not (known := np.isfinite(x + y)).any():
            continue
        if look["marker"] and known.sum() > _CROWD:
            x, y = _thinned(axes, x[known], y[known])
            look |= {"markersize": 0.55 * look["markersize"], "markeredgewidth": 0.6 * look["markeredgewidth"]}
        [line] = axes.plot(x, y, **look)
        if label := lettering(one.label):
            labelled.setdefault(label, line)
    labelled |= {lettering(one.label): Line2D([], [], **_look(one)) for one in panel.key}
    set_tags(axes, [Tagged(one.x, one.y, bool(_look(one)["marker"]), one.tag) for one in panel.series])
    if panel.guide:
        heights = {"diagonal": ends[0], "zero": (0, 0), "one": (1, 1)}[panel.guide]
        axes.plot(ends[0], heights, color="#555555", linewidth=0.5, zorder=2)
    axes.set_title(lettering(panel.title), fontsize=9, pad=4, y=1)
    axes.xaxis.labelpad = axes.yaxis.labelpad = 2
    axes.tick_params(
        which="both", direction="in", width=0.5, labelsize=8, pad=2.5, labelfontfamily=_STYLE["font.family"][0]
    )
    return labelled


def _look(one: Series) -> dict[str, Any]:
    color = "#555555" if one.style == NEUTRAL else COLORS[one.style % len(COLORS)]
    return {"color": color, "marker": MARKERS[one.style % len(MARKERS) * (one.style != NEUTRAL)]} | _MARKS[one.mark]


def _thinned(axes: Axes, x: Any, y: Any) -> tuple[Any, Any]:
    """One of the markers that would print on the same spot, as each costs the PDF time and memory."""
    places = (axes.transScale + axes.transLimits).transform(np.column_stack([x, y]))
    _, kept = np.unique(np.round(90 * places), axis=0, return_index=True)
    return x[kept], y[kept]


def _graduate(axis: Axis, scale: Scale, low: float, high: float) -> None:
    """Few ticks, with short labels. Matplotlib's own minor ticks would take most of the time that a panel takes."""
    decades, along_x = np.log10(high / low) if scale.log else 0, isinstance(axis, XAxis)

    def inside(ticks: Any) -> Any:
        return ticks[(ticks >= low - 1e-9 * abs(low)) & (ticks <= high + 1e-9 * abs(high))]

    if decades < 0.8:
        ticks = inside(np.asarray(MaxNLocator(7, steps=[1, 2, 5, 10]).tick_values(low, high)))
    else:
        powers = np.arange(np.floor(np.log10(low)), np.log10(high) + 1)
        ticks = inside(np.outer(10 ** powers[powers % ceil(decades / 6) == 0], (1, 2, 5) if decades < 2.2 else 1))
        minor = inside(np.outer(10**powers, range(1, 10) if decades < 7 else 1))
        places = (minor, 0 * minor) if along_x else (0 * minor, minor)
        transform = axis.axes.get_xaxis_transform() if along_x else axis.axes.get_yaxis_transform()
        look: dict[str, Any] = {"marker": TICKUP if along_x else TICKRIGHT, "markersize": 1.8, "markeredgewidth": 0.4}
        axis.axes.add_line(Line2D(*places, linestyle="", color="black", transform=transform, clip_on=False, **look))
    largest, label = np.abs(ticks).max(), scale.label
    if decades >= 2.2 and (ticks.min() < 1e-3 or largest > 1e4):
        words = [lettering(("10", sup(fixed(np.log10(tick))))) for tick in ticks]
    else:
        power = -magnitude(largest) if largest < 0.01 or largest >= 1e5 else 0
        label = ("10", sup(fixed(power)), " × ", label) if power else label
        words = [f"{tick:z.6g}".replace("-", "−") for tick in np.round(ticks * 10.0**power, 9)]
    if along_x and sum(len(word) + 1 for word in words if "$" not in word) > 25:
        words[1::2] = [""] * len(words[1::2])
    axis.set_label_text(lettering(label))
    axis.set_minor_locator(NullLocator())
    axis.set_ticks(ticks, words)
