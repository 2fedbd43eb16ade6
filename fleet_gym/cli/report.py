"""One self-contained HTML page: no scripts, no links, and every name escaped as text."""

import io
import re
import warnings
from collections.abc import Sequence
from html import escape
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from .. import __version__, plots
from ..base.atomic_files import PathLike, write_text
from ..base.text_tables import Table, printable
from .blocks import Block, Chart

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: #fff; max-width: 54em;
       margin: 2em auto; padding: 0 1em; overflow-wrap: break-word; }
h1 { font-size: 1.7em; line-height: 1.2; }
h2 { font-size: 1.15em; margin: 2em 0 0.5em; }
.lead { font-size: 1.15em; border-left: 4px solid #0072b2; padding-left: 0.8em; }
.scroll { overflow-x: auto; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: 0.3em 0.7em; text-align: right; border-bottom: 1px solid #ddd; }
td { white-space: nowrap; }
th { border-bottom: 2px solid #888; vertical-align: bottom; }
.name { text-align: left; white-space: normal; }
.note, footer { color: #555; font-size: 0.85em; }
footer { margin-top: 3em; }
svg { width: 100%; height: auto; }
@media print { svg { break-inside: avoid; } }
"""
_TERMS = (
    "An episode is one simulated run over all periods, with loads drawn at random. Profit is what loads pay, "
    "less the cost of empty moves and energy, with any charges and end values of the rules. The hindsight "
    "bound is the best profit with every load known in advance, and freely chosen; no policy can earn more. "
    "Φ and Ψ are the changes in cost from one more vehicle and one more load."
)


def _text(text: str) -> str:
    return escape(printable(text))


def _table(table: Table) -> str:
    def row(cells: Sequence[str], tag: str) -> str:
        kinds = [' class="name"' if k < table.labels else "" for k in range(len(cells))]
        return "".join(f"<{tag}{kind}>{_text(cell)}</{tag}>" for kind, cell in zip(kinds, cells, strict=True))

    body = "\n".join(f"<tr>{row(cells, 'td')}</tr>" for cells in table.rows)
    return (
        f'<section><h2>{_text(table.title)}</h2><div class="scroll"><table>'
        f"<thead><tr>{row(table.columns, 'th')}</tr></thead><tbody>\n{body}</tbody></table></div>"
        f'<p class="note">{_text(table.note)}</p></section>'
    )


def _chart(chart: Chart) -> str:
    figure, buffer = Figure((8.5, chart.height), layout="constrained"), io.StringIO()
    settings: Any = {"svg.fonttype": "none", "svg.hashsalt": chart.caption, "svg.image_inline": True}
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not")  # the browser sets the text
        chart.draw(plots, figure.add_subplot())
        figure.savefig(
            buffer, format="svg", dpi=150, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
        )
    svg = re.sub(r"^.*?<svg", "<svg", buffer.getvalue(), count=1, flags=re.DOTALL)
    return f"<section><h2>{_text(chart.caption)}</h2><div class='scroll'>{svg}</div></section>"


def write_report(path: PathLike, title: str, blocks: Sequence[Block]) -> None:
    """Write the blocks in order. The first is the finding, and stands out."""
    parts = [
        _table(block) if isinstance(block, Table)
        else _chart(block) if isinstance(block, Chart)
        else f'<p class="{"" if k else "lead"}">{_text(block)}</p>'
        for k, block in enumerate(blocks)
    ]  # fmt: skip
    head = (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{_text(title)}</title><style>{_STYLE}</style></head><body><h1>{_text(title)}</h1>"
    )
    foot = f"<footer>{_TERMS} Made with Fleet Gym {__version__}.</footer></body></html>\n"
    write_text(path, "\n".join([head, *parts, foot]))
