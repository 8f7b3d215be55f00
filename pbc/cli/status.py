"""`pbc status FOLDER [--json FILE]`"""

import json
import sys
from dataclasses import asdict

from pbc.cli.console import DONE, say
from pbc.formats.replacing import replacing
from pbc.model.errors import InputError
from pbc.report.outputs import STANDARD_OUTPUT
from pbc.report.run_status import LOST, RUNNING, RunStatus
from pbc.report.runs import status
from pbc.report.text import gap_text, printable, time_text, value_text


def run(words: list[str]) -> int:
    folder, target = folder_and_json("status", words)
    show(status(folder), target)
    return DONE


def folder_and_json(command: str, words: list[str]) -> tuple[str, str]:
    folders, target, rest = [], None, iter(words)
    for word in rest:
        if word == "--json":
            target = next(rest, "")
        elif word.startswith(("--json=", "json=")):
            target = word.partition("=")[2]
        else:
            folders.append(word)
    if len(folders) != 1 or folders[0].startswith("--") or target == "":
        raise InputError(f"{command} takes the checkpoint folder of one run: pbc {command} FOLDER [--json -]")
    return folders[0], target or ""


def show(now: RunStatus, target: str) -> None:
    """`target` is where the JSON goes, if anywhere."""
    text = json.dumps(asdict(now), indent=1)
    say(sys.stdout, text if target == STANDARD_OUTPUT else _described(now))
    if target not in ("", STANDARD_OUTPUT):
        try:
            with replacing(target) as file:
                file.write(text.encode() + b"\n")
        except OSError as error:
            raise InputError(f"cannot write json={target}: {error.strerror}") from None


def _described(now: RunStatus) -> str:
    process = now.job or f"process {now.pid} on {now.host}"
    if now.state == RUNNING:
        state = f"running ({now.phase}), as {process}" if now.pid or now.job else RUNNING
    elif now.state == LOST:
        state = f"lost: {process} died without a result" + (f" ({now.message})" if now.message else "")
    else:
        state = f"finished: {now.message}"
    rows = {
        "Model": now.name,
        "State": state,
        "Objective": value_text(now.objective),
        "Bound": value_text(now.bound),
        "Gap": gap_text(now.gap),
        "Nodes": f"{now.nodes:,}" + (f", and {now.open_nodes:,} open" if now.open_nodes else ""),
        "Workers": now.workers
        and (f"{now.busy_workers} of {now.workers} busy" if now.state == RUNNING else now.workers),
        "Time": time_text(now.seconds),
        "Solution": now.solution,
        "Result": now.result,
        "Log": now.log,
    }
    table = "\n".join(f"{name + ':':<13}{printable(str(text))}" for name, text in rows.items() if text)
    return f"{table}\n\n{now.advice}".rstrip()
