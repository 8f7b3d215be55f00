"""Draws the performance profile (Dolan and Moré, 2002) of runs saved by `python -m bench --output`, as SVG."""

import argparse
import csv
import math
import sys
from html import escape
from pathlib import Path

from bench.trial import FINISHED

SHIFT = 0.1  # seconds added to each time, so that noise on trivial models does not count
DOUBLINGS = 6
PANEL, HEIGHT, LEFT, TOP, PLOT_WIDTH, PLOT_HEIGHT = 300, 262, 48, 30, 236, 170
STROKES = {"pbc": ("#0072b2", "none"), "highs": ("#d55e00", "6 3"), "cplex": ("#009e73", "2 3")}
OTHER_STROKE = "#cc79a7", "8 2 2 2"


def factors(path: Path) -> dict[str, list[float]]:
    """For each solver and model, its time over the fastest solver's; infinite where it did not solve the model."""
    times: dict[str, dict[str, float]] = {}
    with open(path, encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file, delimiter="\t"):
            solved = row["status"] in FINISHED and not (row["fault"] and row["solver"] == "pbc")
            times.setdefault(row["solver"], {})[row["model"]] = float(row["seconds"]) + SHIFT if solved else math.inf
    return {
        solver: sorted(
            time / min(other.get(model, math.inf) for other in times.values()) if time < math.inf else math.inf
            for model, time in own.items()
        )
        for solver, own in times.items()
    }


def picture(paths: list[Path]) -> str:
    size = f'width="{PANEL * len(paths)}" height="{HEIGHT}"'
    parts = [f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="12">']
    parts.append(f'<rect {size} fill="white"/>')
    for number, path in enumerate(paths):
        parts += [f'<g transform="translate({number * PANEL + LEFT} {TOP})">', *_axes(path.stem)]
        for place, (solver, own) in enumerate(factors(path).items()):
            parts += _curve(solver, own, place)
        parts.append("</g>")
    return "\n".join([*parts, "</svg>"])


def _axes(title: str) -> list[str]:
    parts = [_text(PLOT_WIDTH / 2, -12, f"{title}: share of the models solved", "middle")]
    for percent in range(0, 101, 25):
        y = PLOT_HEIGHT * (1 - percent / 100)
        parts += [f'<path d="M0 {y}H{PLOT_WIDTH}" stroke="#ddd"/>', _text(-6, y + 4, f"{percent}%", "end")]
    parts += [_text(_x(2**k), PLOT_HEIGHT + 16, str(2**k), "middle") for k in range(DOUBLINGS + 1)]
    return [*parts, _text(PLOT_WIDTH / 2, PLOT_HEIGHT + 33, "within this factor of the fastest solver", "middle")]


def _curve(solver: str, own: list[float], place: int) -> list[str]:
    colour, dashes = STROKES.get(solver, OTHER_STROKE)
    style = f'fill="none" stroke="{colour}" stroke-width="2" stroke-dasharray="{dashes}"'
    steps = "".join(
        f"H{_x(factor):.1f}V{PLOT_HEIGHT * (1 - solved / len(own)):.1f}"
        for solved, factor in enumerate(own, 1)
        if factor <= 2**DOUBLINGS
    )
    x, y = 70 * place, PLOT_HEIGHT + 50
    key = f'<path d="M{x} {y}h20" {style}/>'
    return [f'<path d="M0 {PLOT_HEIGHT}{steps}H{PLOT_WIDTH}" {style}/>', key, _text(x + 24, y + 4, solver, "start")]


def _x(factor: float) -> float:
    return PLOT_WIDTH * math.log2(factor) / DOUBLINGS


def _text(x: float, y: float, words: str, anchor: str) -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}">{escape(words)}</text>'


def main(words: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m bench.profile", description=__doc__)
    parser.add_argument("runs", nargs="+", type=Path, metavar="RUN.tsv", help="one panel each, named after the file")
    runs = parser.parse_args(words).runs
    try:
        print(picture(runs))
    except OSError as error:
        parser.error(f"cannot read {error.filename}: {error.strerror}")
    except (KeyError, ValueError):
        parser.error("a file was not written by python -m bench --output")
    return 0


if __name__ == "__main__":
    sys.exit(main())
