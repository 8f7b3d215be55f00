"""The parts of the page that need no script. Whatever comes from the model or the user goes through `escaped`."""

import html
from collections.abc import Iterable

from pbc.directives.table import Settings
from pbc.model.model import Model
from pbc.model.result import Result
from pbc.report.record import Record
from pbc.report.text import bytes_text, counted, gap_text, shortened, time_text, value_text
from pbc.task.accounts import Tally

LABELS = {"cuts/probing": "bounds from probing", "cuts/at nodes": "rounds kept at nodes"}  # these count no cuts


def escaped(text: str, most: int = 400) -> str:
    return html.escape(shortened(text, most))


def status(result: Result) -> str:
    word = f'<span class="status {result.status}">{result.status.replace("_", " ")}</span>'
    return f"{word} {escaped(result.message)} (code {result.code})"


def figures(result: Result, model: Model) -> str:
    rate = f"{result.nodes / result.seconds:,.0f} a second" if result.nodes and result.seconds else ""
    busy = "" if result.busy_share is None else f"{result.busy_share:.0%} busy"
    tiles = [
        ("Objective", value_text(result.objective), "maximised" if model.maximize else "minimised"),
        ("Bound", value_text(result.bound), ""),
        ("Gap", gap_text(result.gap), ""),
        ("Time", time_text(result.seconds), ""),
    ]
    if model.is_discrete or result.fingerprint:
        hosts = f" on {result.hosts} hosts" if result.hosts > 1 else ""
        tiles += [("Nodes", f"{result.nodes:,}", rate), ("Workers", f"{result.workers:,}", busy + hosts)]
    else:
        tiles.append(("Iterations", f"{result.iterations:,}", ""))
    return "".join(f"<div><dt>{name}</dt><dd>{value}<small>{note}</small></dd></div>" for name, value, note in tiles)


def advice(paragraphs: list[str]) -> str:
    def shown(line: str) -> str:
        return f"<code>{escaped(line[2:], 4000)}</code>" if line.startswith("  ") else f"<p>{escaped(line)}</p>"

    lines = "".join(shown(line) for paragraph in paragraphs for line in paragraph.split("\n"))
    return lines and _card("advice", "What to try next", lines)


def faults(record: Record) -> str:
    if not record.faults:
        return ""
    rows = [(time_text(fault.seconds), f"worker {fault.lane}", fault.text) for fault in record.faults]
    table = _table("words", ("Time", "Where", "What"), (map(escaped, row) for row in rows))
    summary = f"<summary>{counted(record.fault_count, 'fault')}</summary>"
    is_open = " open" * (len(rows) <= 5)
    return f'<details id="faults"{is_open}>{summary}{table}{_rest(record.fault_count - len(rows))}</details>'


def techniques(record: Record, model: Model, result: Result) -> str:
    presolve = cuts = heuristics = ""
    root, cards = result.root, []
    if size := result.presolved:
        presolve = f"It left {size.rows:,} of {counted(model.rows, 'row')} and {size.columns:,} of "
        presolve += f"{counted(model.columns, 'column')}."
    if root.lp_bound is not None and root.cut_bound is not None:
        before, after = f"{root.lp_bound:.7g}", f"{root.cut_bound:.7g}"
        cuts = f"The root's bound {'stayed at' if before == after else f'went from {before} to'} {after}."
    if record.incumbents:
        heuristics = (
            f"{counted(record.incumbent_count, 'incumbent')}; the last came from {record.incumbents[-1].source}."
        )
    for group, title, lead, gain in (
        ("presolve", "Presolve", presolve, "Reductions"),
        ("cuts", "Cuts", cuts, "Added"),
        ("heuristics", "Heuristics", heuristics, "Solutions"),
        ("roles", "What the workers did", "Each task counts for the role that it had.", "Solutions"),
    ):
        members = {
            LABELS.get(name) or name.removeprefix(f"{group}/").replace("_", " "): tally
            for name, tally in record.tallies.items()
            if name.startswith(f"{group}/")
        }
        if members:
            cards.append(_card(group, title, f'<p class="lead">{escaped(lead)}</p>{_tallies(members, gain)}'))
    return "".join(cards)


def facts(settings: Settings, model: Model, result: Result) -> str:
    store = result.node_store
    directives = " ".join(f"{name}={getattr(settings, name)}" for name in settings.given)
    rows = [
        ("Rows", f"{model.rows:,}"),
        ("Columns", f"{model.columns:,}, of which {int(model.integer.sum()):,} integer"),
        ("Nonzeros", f"{model.matrix.nonzeros:,}"),
        ("LP iterations", f"{result.iterations:,}"),
        ("Directives", directives),
    ]
    if result.fingerprint:
        rows += [
            ("Most nodes in RAM", bytes_text(store.peak_ram_bytes)),
            ("Most nodes on disk", bytes_text(store.peak_disk_bytes)),
            ("Tasks run again", f"{result.tasks_retried:,}"),
            ("Fingerprint", result.fingerprint),
        ]
    items = "".join(f"<dt>{name}</dt><dd>{escaped(value, 4000)}</dd>" for name, value in rows)
    return _card("facts", "Model and run", f"<dl>{items}</dl>")


def notes(record: Record) -> str:
    lines = "\n".join(map(escaped, record.notes)).strip("\n")
    return lines and _card("notes", "From the log", f"<pre>{lines}</pre>{_rest(record.note_count - len(record.notes))}")


def _tallies(members: dict[str, Tally], gain: str) -> str:
    most = max(1, *(tally.found for tally in members.values()))
    rows = []
    for name, tally in sorted(members.items(), key=lambda item: (-item[1].found, -item[1].work, item[0])):
        bar = f'<span class="bar" style="--share:{tally.found / most:.0%}">{tally.found:,}</span>'
        found = bar if tally.found else '<span class="nothing">0</span>'
        rows.append((escaped(name), found, f"{tally.calls:,}", f"{tally.work / 1e6:,.1f}"))
    return _table("tallies", ("", gain, "Calls", "Mwork"), rows)


def _table(kind: str, headings: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    head = "".join(f"<th>{heading}</th>" for heading in headings)
    body = "".join("<tr>" + "".join(f"<td>{cell}</td>" for cell in row) + "</tr>" for row in rows)
    return (
        f'<div class="scroll"><table class="{kind}"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>'
    )


def _card(name: str, title: str, content: str) -> str:
    return f'<section id="{name}"><h2>{title}</h2>{content}</section>'


def _rest(count: int) -> str:
    return f'<p class="lead">The log has {count:,} more.</p>' if count else ""
