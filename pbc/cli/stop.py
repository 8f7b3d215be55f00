"""`pbc stop FOLDER [--json FILE]`"""

from pbc.cli.console import DONE
from pbc.cli.status import folder_and_json, show
from pbc.report.runs import stop


def run(words: list[str]) -> int:
    folder, target = folder_and_json("stop", words)
    show(stop(folder), target)
    return DONE
