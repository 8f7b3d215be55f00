"""The live view, laid out by Rich. Every cell is a Text, so nothing in a name is read as markup."""

import contextlib
import os
from typing import TextIO

import rich.panel
from rich.console import Console, Group, RenderableType
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from pbc.report.standing import Standing
from pbc.report.text import bytes_text, counted, gap_text, shortened, time_text, value_text

WIDEST = 94  # as the node log
CELL_WIDTH = 26  # the least that a label and its figure need
LONGEST_NAME = 24


class Panel:
    def __init__(self, terminal: TextIO) -> None:
        self._terminal = terminal
        is_plain = bool(os.environ.get("NO_COLOR"))
        self._console = Console(file=terminal, force_terminal=True, color_system=None if is_plain else "standard")

    def drawn(self, standing: Standing, seconds: float) -> str:
        """Whole lines that fit the terminal; none if that is too small."""
        console = self._console
        with contextlib.suppress(OSError):
            columns, lines = os.get_terminal_size(self._terminal.fileno())
            console.size = columns or 80, lines or 24
        width = min(console.width - 1, WIDEST)
        with console.capture() as capture:
            console.print(_framed(standing, seconds, width))
        view = capture.get()
        return view if width >= CELL_WIDTH + 4 and view.count("\n") < console.height else ""


def _framed(standing: Standing, seconds: float, width: int) -> RenderableType:
    title = Text.assemble((standing.phase, "bold cyan"), f", {time_text(seconds)}")
    if standing.name:
        title = Text.assemble((shortened(standing.name, LONGEST_NAME), "bold"), ": ", title)
    if standing.pulse.workers:
        body: RenderableType = Group(_figures(standing, (width - 2) // (CELL_WIDTH + 2)), _share_done(standing))
    else:
        body = Text(standing.hint, "dim")
    return rich.panel.Panel(body, title=title, title_align="left", width=width)


def _figures(standing: Standing, across: int) -> Table:
    pulse = standing.pulse
    cells = [
        ("Incumbent", value_text(pulse.objective), "bold green"),
        ("Bound", value_text(pulse.bound), "bold"),
        ("Gap", gap_text(pulse.gap), "bold yellow"),
        ("Nodes", f"{pulse.nodes:,}", ""),
        ("Open", f"{pulse.open_nodes:,}", ""),
        ("Nodes/s", f"{standing.nodes_a_second:,.0f}", ""),
        ("Workers", f"{standing.busy_workers} of {pulse.workers} busy", ""),
        ("Node RAM", bytes_text(pulse.ram_bytes), ""),
        ("Node disk", bytes_text(pulse.disk_bytes), ""),
    ]
    across = max(across, 1)
    table = Table.grid(expand=True)
    for _ in range(across):
        table.add_column(ratio=1, no_wrap=True)
    texts = [Text.assemble((f"{label:<10}", "dim"), (figure, style)) for label, figure, style in cells]
    down = -(-len(texts) // across)
    for row in range(down):
        table.add_row(*texts[row::down])
    return table


def _share_done(standing: Standing) -> Table:
    table = Table.grid(expand=True)
    table.add_column(no_wrap=True)
    table.add_column(ratio=1)
    table.add_column(no_wrap=True)
    label = Text.assemble(("Tree done ", "dim"), f"about {standing.pulse.done:.1%} ")
    bar = ProgressBar(1.0, standing.pulse.done, style="bright_black", complete_style="cyan", finished_style="green")
    table.add_row(label, bar, Text(f" {counted(standing.faults, 'fault')}" if standing.faults else "", "red"))
    return table
