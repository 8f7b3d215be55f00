"""The examples and links on a page of the manual. As a script, it runs the examples of one page in the current folder.

An example is a ```python block, or a `pbc` line of a ```sh block. `<!-- not run: reason -->` exempts the next block.
"""

import re
import subprocess
import sys
import textwrap
import types
from dataclasses import dataclass
from pathlib import Path

BLOCK = re.compile(
    r"^[ \t]*(?P<fence>`{3,})(?P<language>\w*)[^\n]*\n(?P<body>.*?)^[ \t]*(?P=fence)[ \t]*$", re.M | re.S
)
EXEMPTION = re.compile(r"<!-- not run: \S[^\n]*-->\s*\Z")
COMMAND = re.compile(r"^pbc(?: (?:.*\\\n)*.*)?$", re.M)
LINK = re.compile(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)")
HEADING = re.compile(r"^#+ (.+)$", re.M)


@dataclass(frozen=True)
class Example:
    line: int
    language: str
    code: str


def examples(text):
    found = []
    for block in BLOCK.finditer(text):
        if EXEMPTION.search(text[: block.start()]):
            continue
        line, body = text.count("\n", 0, block.start("body")) + 1, textwrap.dedent(block["body"])
        if block["language"] == "python":
            found.append(Example(line, "python", body))
        elif block["language"] == "sh":
            found += [
                Example(line + body.count("\n", 0, each.start()), "sh", each[0]) for each in COMMAND.finditer(body)
            ]
    return found


def links(page):
    """The file and the anchor of each link into the repository."""
    return [((page.parent / path).resolve() if path else page, anchor) for path, anchor in LINK.findall(_prose(page))]


def anchors(page):
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in HEADING.findall(_prose(page))}


def broken_links(page):
    return [
        f"{target.name}#{anchor}" if anchor else target.name
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]


def _prose(page):
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def run(page):
    """The Python blocks are the parts of one script, whose line numbers are the page's."""
    sys.modules["__main__"] = script = types.ModuleType("__main__")
    sys.argv[:] = [str(page)]
    for example in examples(page.read_text(encoding="utf-8")):
        print(f"{page.name}:{example.line}", flush=True)
        if example.language == "python":
            exec(compile("\n" * (example.line - 1) + example.code, str(page), "exec"), vars(script))
        elif status := subprocess.run(["bash", "-o", "pipefail", "-c", example.code]).returncode:
            sys.exit(f"{page.name}:{example.line}: `{example.code}` ended with status {status}")


if __name__ == "__main__":
    runner = sys.modules["__main__"]  # keeps this module alive once `run` has replaced it
    run(Path(sys.argv[1]))
