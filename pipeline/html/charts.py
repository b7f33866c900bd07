"""Draws plots with Matplotlib."""

import io
import math
import re
import threading
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib.style
from lxml import etree
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from openpsa.pipeline.drawing import lettering
from openpsa.pipeline.drawing.lettering import FONTS, clean
from openpsa.pipeline.drawing.svg import BLUE, FAINT, INK, RED, RULE, TINT
from openpsa.pipeline.reports.notation import number, stated
from openpsa.pipeline.reports.plots import Histogram, ImportanceBars, Plot, TimeCurves, Tornado
from openpsa.pipeline.reports.words import capitalized

_MOST_BARS, _WIDTH, _SIZE, _NAME_POINTS = 15, 8.0, 9, 210
_PALE, _ORANGE = "#8fb1d6", "#d9822b"
# The library's settings are global.
_ONE_AT_A_TIME = threading.Lock()
_STYLE: dict[str, Any] = {
    "svg.fonttype": "none",
    "text.parse_math": False,
    "font.size": _SIZE,
    "text.color": INK,
    "axes.labelcolor": FAINT,
    "axes.edgecolor": RULE,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.titlesize": _SIZE + 1,
    "axes.titlelocation": "left",
    "grid.color": TINT,
    "xtick.color": RULE,
    "ytick.color": RULE,
    "xtick.labelcolor": FAINT,
    "ytick.labelcolor": INK,
    "legend.frameon": False,
}


def chart(plot: Plot, key: str) -> tuple[str, str]:
    """The SVG and its caption. `key` keeps its ids apart from those of the page's other charts."""
    with (
        _ONE_AT_A_TIME,
        matplotlib.style.context(["default", {**_STYLE, "svg.hashsalt": key}]),
        warnings.catch_warnings(),
    ):
        # The browser draws the letters, with its own fonts.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure(layout="constrained")
        match plot:
            case ImportanceBars():
                caption = _ranking(figure, plot)
            case Tornado():
                caption = _tornado(figure, plot)
            case TimeCurves():
                caption = _curves(figure, plot)
            case Histogram():
                caption = _histogram(figure, plot)
        return inline_svg(figure, caption), caption


def _plain_numbers(axis: Any) -> None:
    """The library's own labels would be mathtext, or lean on an offset in a corner."""

    def label(value: float, position: int | None) -> str:
        ticks = axis.get_majorticklocs()
        digits = next((each for each in range(4, 16) if len({number(t, each) for t in ticks}) == len(ticks)), 16)
        return number(value + 0.0, digits)

    axis.set_major_locator(LogLocator(numticks=9) if axis.get_scale() == "log" else MaxNLocator(6, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(FuncFormatter(label))
    axis.set_minor_locator(NullLocator())


def _bar_axes(figure: Figure, names: Sequence[str], measure: str) -> Axes:
    figure.set_size_inches(_WIDTH, 0.8 + 0.23 * len(names))
    axes = figure.subplots()
    axes.set_yticks(range(len(names)), [lettering.shortened(each, _NAME_POINTS, _SIZE) for each in names])
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    axes.set_xlabel(measure)
    axes.grid(axis="x")
    _plain_numbers(axes.xaxis)
    return axes


def _extent(count: int) -> str:
    return f": the {_MOST_BARS} largest of {count:,}" if count > _MOST_BARS else ""


def _ranking(figure: Figure, plot: ImportanceBars) -> str:
    ranked = sorted(plot.values.items(), key=lambda each: -abs(each[1]))[:_MOST_BARS]
    axes = _bar_axes(figure, [name for name, _ in ranked], capitalized(plot.measure))
    bars = axes.barh(range(len(ranked)), [value for _, value in ranked], 0.68, color=BLUE)
    axes.bar_label(bars, [number(value) for _, value in ranked], padding=3, color=FAINT)
    axes.margins(x=0.12)
    return f"Importance by {plot.measure}{_extent(len(plot.values))}."


def _tornado(figure: Figure, plot: Tornado) -> str:
    rows, factor = plot.rows[:_MOST_BARS], stated(plot.factor)
    axes = _bar_axes(figure, [each.name for each in rows], "Probability")
    sides = {
        f"divided by {factor}": ([each.divided for each in rows], _PALE),
        f"multiplied by {factor}": ([each.multiplied for each in rows], _ORANGE),
    }
    for label, (values, colour) in sides.items():
        changes = [0 if each is None else each - plot.base for each in values]
        axes.barh(range(len(rows)), changes, 0.68, plot.base, color=colour, label=label)
    axes.use_sticky_edges = False
    axes.axvline(plot.base, color=INK, linewidth=1, label=f"as modelled: {number(plot.base)}")
    _legend(figure)
    return f"The probability when one value is changed by a factor of {factor}{_extent(len(plot.rows))}."


def _legend(figure: Figure) -> None:
    figure.set_figheight(figure.get_figheight() + 0.3)
    figure.legend(loc="outside upper right", ncols=4)


def _curves(figure: Figure, plot: TimeCurves) -> str:
    figure.set_size_inches(_WIDTH, 2.6)
    for axes, (title, values) in zip(
        figure.subplots(1, len(plot.series), squeeze=False)[0], plot.series.items(), strict=True
    ):
        points = [each if each is not None and math.isfinite(each) else math.nan for each in values]
        axes.plot(plot.time, points, color=BLUE)
        # From 0, so that a constant rate does not show its rounding errors.
        axes.axhline(0, color=RULE, linewidth=0.8)
        axes.set(title=title, xlabel="Hours")
        axes.margins(x=0, y=0.08)
        axes.grid()
        _plain_numbers(axes.xaxis)
        _plain_numbers(axes.yaxis)
    return f"{' and '.join(plot.series).capitalize()} over the mission."


def _histogram(figure: Figure, plot: Histogram) -> str:
    figure.set_size_inches(_WIDTH, 2.8)
    found, axes = plot.uncertainty, figure.subplots()
    edges = [found.histogram[0].lower, *(each.upper for each in found.histogram)]
    shares = [each.share for each in found.histogram]
    # A goal far above the samples would squeeze them into a line.
    if edges[0] > 0 and (found.goal or 0) > 10 * edges[-1]:
        axes.set_xscale("log")
    axes.stairs(shares, edges, fill=True, facecolor=_PALE, edgecolor=BLUE, linewidth=1)
    axes.axvline(found.mean, color=INK, linewidth=1, label=f"mean {number(found.mean)}")
    axes.axvline(found.median, color=INK, linewidth=1, linestyle=":", label=f"median {number(found.median)}")
    caption = f"The distribution of {found.samples:,} samples."
    if found.goal is not None:
        axes.axvline(found.goal, color=RED, linewidth=1.8, linestyle="--", label=f"goal {stated(found.goal)}")
        caption += f" The share that meets the goal, left of its line, is {number(found.goal_probability)}."
    axes.set(xlabel=capitalized(plot.quantity), ylabel="Share of the samples")
    axes.grid(axis="y")
    _plain_numbers(axes.xaxis)
    _legend(figure)
    return caption


_SVG, _XLINK = "{http://www.w3.org/2000/svg}", "{http://www.w3.org/1999/xlink}"
_PIXELS_PER_POINT = 4 / 3


def inline_svg(figure: Figure, description: str) -> str:
    stream = io.BytesIO()
    figure.savefig(stream, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    root = etree.fromstring(stream.getvalue(), etree.XMLParser(remove_blank_text=True, remove_comments=True))
    etree.strip_elements(root, f"{_SVG}style", f"{_SVG}metadata")
    for element in root.iter():
        for key, value in re.findall(r"([\w-]+): *([^;]+)", str(element.attrib.pop("style", ""))):
            if key != "font-family":
                element.set(key, value)
        if target := element.attrib.pop(f"{_XLINK}href", None):
            element.set("href", target)
        if element.tag == f"{_SVG}g":
            element.attrib.pop("id", None)
    for side in ("width", "height"):
        root.set(side, f"{float(root.attrib[side].removesuffix('pt')) * _PIXELS_PER_POINT:.0f}")
    root.attrib.update({"font-family": FONTS, "role": "img", "aria-label": clean(description)})
    etree.cleanup_namespaces(root)
    return etree.tostring(root, encoding="unicode")
