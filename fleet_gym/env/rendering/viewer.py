"""Drawing a frame as a map. Only rendering imports this module, and with it Matplotlib."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.transforms import offset_copy

from ...base.arrays import Floats, Ints
from ...scenario.scenario import Scenario
from .frame import Frame
from .map_positions import map_positions

BLUE, ORANGE, RED, INK = "#0072b2", "#e69f00", "#cc3311", "#333333"
_SIZE, _DPI = (8, 6.4), 100
_MOST_LABELS = 40
_QUEUE_MARKS = {"waiting": ("s", "#009e73", -1), "booked": ("D", "#aa4499", 1)}
"""The marker and colour of each kind of load, and the side of its location on which it is drawn."""
_KIND_COLOURS = ("#332288", "#44aa99", "#aa4499", "#999933", "#88ccee", "#882255", "#117733", "#bbbbbb")
"""If there are more kinds than colours, the last colour stands for all the rest."""
_CHARGE_COLOURS, _PLUG_COLOUR = colormaps["viridis"], "#009e73"


def shorten_label(name: str, length: int = 24) -> str:
    """Return a name as a label: on one line, and cut to ``length`` characters."""
    name = "".join(c if c.isprintable() else " " for c in name)
    return name if len(name) <= length else name[: length - 1] + "…"


def draw_places(ax: Axes, scenario: Scenario, weights: Any) -> Floats:
    """Set up ``ax`` as a map, label locations, and return the positions of all of them, (I, 2).

    Those with the largest ``weights`` are labelled first, and a label too near an earlier one is left out.
    """
    places = map_positions(scenario)
    span, named = np.ptp(places, axis=0).max() or 1.0, np.zeros(len(places), bool)
    for i in np.argsort(-np.asarray(weights), kind="stable")[:_MOST_LABELS]:
        if (np.abs(places[named] - places[i]) < [0.045 * span, 0.02 * span]).all(axis=1).any():
            continue
        named[i] = True
        label = ax.annotate(
            shorten_label(scenario.locations[i]), places[i], (7, 7), textcoords="offset points"
        )
        label.set(fontsize=8, parse_math=False, zorder=6, in_layout=False)
        label.set_bbox({"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.8})
    if scenario.coordinates is None:
        note = "A sketch from the costs of moving: the scenario has no coordinates."
        ax.text(0, 0, note, transform=ax.transAxes, fontsize=7, color="grey", va="top", in_layout=False)
    margin = 0.08 * span
    ax.update_datalim([places.min(axis=0) - margin, places.max(axis=0) + margin])
    ax.set_aspect("equal", "datalim")
    ax.set_axis_off()
    ax.autoscale_view()
    return places


def _draw_moves(ax: Axes, places: Floats, moves: Ints, unit: float, colour: str, bend: float) -> None:
    """Draw ``moves``, (I, I), as curves that bend to the right and thicken towards their destination."""
    i, j = np.nonzero(moves * (1 - np.eye(len(moves), dtype=np.int64)))
    along, step = np.linspace(0, 1, 13)[None, :, None], (places[j] - places[i])[:, None]
    curves = places[i][:, None] + along * step + bend * along * (1 - along) * step[..., ::-1] * [1, -1]
    pieces = np.stack([curves[:, :-1], curves[:, 1:]], axis=2).reshape(-1, 2, 2)
    widths = np.outer(np.sqrt(moves[i, j] / unit), np.linspace(0.3, 2.2, 12)).ravel()
    ax.add_collection(
        LineCollection(list(pieces), linewidths=widths, colors=colour, alpha=0.65), autolim=False
    )


def _key(label: str, colour: Any, marker: str = "o") -> Line2D:
    """Return a legend entry for a marker."""
    return Line2D([], [], color=colour, marker=marker, linestyle="", label=label)


def _draw_kinds(ax: Axes, places: Floats, frame: Frame, area: float) -> list[Line2D]:
    """Draw each location's free vehicles as a pie of their kinds, and return the legend's entries."""
    names, most = list(map(shorten_label, frame.by_kind)), len(_KIND_COLOURS)
    vehicles = np.add.reduceat(frame.kinds, np.arange(min(len(names), most)))
    if len(names) > most:
        names[most - 1 :] = ["other kinds"]
    ends = 360 * vehicles.cumsum(axis=0) / np.maximum(frame.state[0], 1)
    for a, colour in enumerate(_KIND_COLOURS[: len(names)]):
        some = np.flatnonzero(vehicles[a])
        x, y = places[some].T
        slices = ax.scatter(x, y, 4 + area * frame.state[0, some], colour, linewidths=0, zorder=4)
        wedges = [Path.wedge(ends[a - 1, i] if a else 0, ends[a, i]) for i in some]
        slices.set_paths([Path(wedge.vertices / 2, wedge.codes) for wedge in wedges])  # type: ignore[operator]
    return [_key(f"free: {name}", colour) for name, colour in zip(names, _KIND_COLOURS, strict=False)]


def _draw_charge(ax: Axes, places: Floats, frame: Frame, area: float) -> list[Line2D]:
    """Colour the free vehicles by their mean charge, mark the plugs, and return the legend's entries."""
    some = frame.state[0] > 0
    (x, y), colours = places[some].T, _CHARGE_COLOURS(frame.charge[some])
    ax.scatter(x, y, 4 + area * frame.state[0, some], colours, edgecolors=INK, linewidths=0.5, zorder=4)
    for i in np.argsort(-frame.plugs, kind="stable")[: min(np.count_nonzero(frame.plugs), _MOST_LABELS)]:
        text = f"{frame.charging[i]}/{frame.plugs[i]}"
        label = ax.annotate(text, places[i], (11, -15), textcoords="offset points")
        label.set(fontsize=8, color=_PLUG_COLOUR, weight="bold", zorder=6, in_layout=False)
        label.set_bbox({"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.8})
    levels = {"free, mean charge 0%": 0.0, "50%": 0.5, "100%": 1.0}
    keys = [_key(label, _CHARGE_COLOURS(share)) for label, share in levels.items()]
    return [*keys, _key("charging / plugs", _PLUG_COLOUR, "$/$")]


def _draw_vehicles(ax: Axes, places: Floats, frame: Frame, area: float) -> list[Line2D]:
    """Draw the free vehicles, and return the legend's entries."""
    x, y = places.T
    ax.scatter(x, y, 4 + area * frame.state[0], INK, edgecolors="white", linewidths=0.5, zorder=4)
    if frame.scenario.kinds is None:
        return [_key("free vehicles", INK)]
    return (_draw_charge if frame.scenario.battery else _draw_kinds)(ax, places, frame, area)


def draw_frame(ax: Axes, frame: Frame) -> Axes:
    """Draw a frame on ``ax`` as a map. Marker areas and line widths keep one scale through an episode."""
    scenario = frame.scenario
    places = draw_places(ax, scenario, scenario.expected.by_origin.sum(axis=0))
    typical = max(frame.state.sum() / scenario.n_locations, 1.0)
    area = 110 * min(1.0, 25 / scenario.n_locations) / typical
    _draw_moves(ax, places, frame.loaded, typical / 5 * max(1, scenario.n_locations / 20), BLUE, 0.25)
    _draw_moves(ax, places, frame.empty, typical / 5 * max(1, scenario.n_locations / 20), ORANGE, 0.5)
    x, y = places.T
    keys = _draw_vehicles(ax, places, frame, area if scenario.kinds is None else 2 * area)
    lost = frame.lost > 0
    ax.scatter(x[lost], y[lost], 3 * area * frame.lost[lost], RED, marker="x", linewidths=1.6, zorder=5)
    keys += [
        Line2D([], [], color=BLUE, label="loaded moves"),
        Line2D([], [], color=ORANGE, label="empty moves (all widen as they go)"),
        _key("lost loads", RED, "x"),
    ]
    for name, loads in frame.queue.items():
        (marker, colour, side), some = _QUEUE_MARKS[name], loads > 0
        beside = offset_copy(ax.transData, ax.figure.figure, 9 * side, -9, "points")
        sizes = 0.6 * area * loads[some]
        ax.scatter(
            x[some], y[some], 4 + sizes, "none", marker=marker, edgecolors=colour, transform=beside, zorder=5
        )
        keys.append(
            Line2D([], [], color=colour, marker=marker, fillstyle="none", linestyle="", label=f"{name} loads")
        )
    if scenario.capacities is not None:
        full = frame.over > 0
        ax.scatter(x[full], y[full], 60 + 1.8 * area * frame.state[0, full], "none", edgecolors=RED, zorder=5)
        keys.append(
            Line2D([], [], color=RED, marker="o", fillstyle="none", linestyle="", label="over capacity")
        )
    legend = ax.legend(
        handles=keys,
        loc="upper center",
        bbox_to_anchor=(0.5, 0.02 if scenario.kinds is None else -0.02),
        ncols=5 if len(keys) <= 5 else 4,
        frameon=False,
        fontsize=9,
        columnspacing=0.8,
        handletextpad=0.4,
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
    long = frame.queue or scenario.battery
    ax.set_title(
        shorten_label(frame.title, 130 if long else 110), fontsize=8 if long else 10, parse_math=False
    )
    return ax


def _redraw(figure: Figure, frame: Frame) -> None:
    figure.clear()
    bottom = 0.06 if frame.scenario.kinds is None else 0.14  # room for up to three rows of the legend
    draw_frame(figure.add_axes((0.02, bottom, 0.96, 0.94 - bottom)), frame)


def picture(frame: Frame) -> np.ndarray:
    """Return the map of a frame as a uint8 image, (640, 800, 3). It needs no display."""
    canvas = FigureCanvasAgg(Figure(_SIZE, _DPI))
    _redraw(canvas.figure, frame)
    canvas.draw()
    return np.array(np.asarray(canvas.buffer_rgba())[..., :3])


class Window:
    """Shows frames on the screen, or prints them where there is none."""

    def __init__(self) -> None:
        import matplotlib.pyplot as plt

        self._figure = plt.figure(figsize=_SIZE, dpi=_DPI)
        self._on_screen = self._figure.canvas.required_interactive_framework is not None
        if self._on_screen:
            self._figure.show()

    def show(self, frame: Frame, seconds: float) -> None:
        """Draw ``frame`` and wait for ``seconds``, or print it if there is no screen."""
        if not self._on_screen:
            print(frame.text())
            return
        _redraw(self._figure, frame)
        self._figure.canvas.draw_idle()
        self._figure.canvas.start_event_loop(seconds)

    def close(self) -> None:
        """Close the window."""
        import matplotlib.pyplot as plt

        plt.close(self._figure)
