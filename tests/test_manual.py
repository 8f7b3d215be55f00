"""Checks the links of README.md and docs/, and runs each page's examples in a folder with a copy of examples/."""

import importlib.util
import os
import re
import shlex
import shutil
import subprocess
import sys

import manual
import pytest
from support import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
WITH_EXAMPLES = [page for page in PAGES if manual.examples(page.read_text("utf-8"))]
SOURCE_PATH = re.compile(r"`((?:pbc|tests|bench|cluster|examples)/[\w./-]*)`")
PAGE_PATH = re.compile(r"\bdocs/[\w/-]+\.md")
OPTIONAL = "cvxpy", "linopy", "pulp", "pyomo"
CLUSTER = re.compile(r"address|ray\.init|\bcluster/", re.I)
SETTINGS = "RAY_ADDRESS", "pbc_options", "cplex_options"  # of whoever runs the tests


def run_page(page, scratch):
    """What went wrong, or nothing."""
    examples = manual.examples(page.read_text(encoding="utf-8"))
    if lines := [example.line for example in examples if CLUSTER.search(example.code)]:
        return f"{page.name}:{lines[0]}: this may reach for a cluster; put <!-- not run: reason --> before its block"
    for library in OPTIONAL:
        if any(library in example.code for example in examples) and not importlib.util.find_spec(library):
            pytest.skip(f"needs {library}")
    shutil.copytree(ROOT / "examples", scratch / "work" / "examples")
    (command := scratch / "pbc").write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -m pbc "$@"\n')
    command.chmod(0o755)
    environment = {name: value for name, value in os.environ.items() if name not in SETTINGS}
    environment |= {"PATH": f"{scratch}{os.pathsep}{os.environ['PATH']}", "PYTHONPATH": str(ROOT)}
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    script = [sys.executable, "-P", manual.__file__, str(page)]
    run = subprocess.run(script, cwd=scratch / "work", env=environment, text=True, timeout=300, **pipes)
    return f"{run.stdout[-3000:]}\nstatus {run.returncode}" if run.returncode else ""


def name_of(page):
    return str(page.relative_to(ROOT))


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=name_of)
def test_the_examples_run(page, tmp_path):
    if fault := run_page(page, tmp_path):
        pytest.fail(fault, pytrace=False)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_and_paths_lead_somewhere(page):
    assert not manual.broken_links(page)
    assert not [path for path in SOURCE_PATH.findall(page.read_text("utf-8")) if not (ROOT / path).exists()]


def test_the_index_lists_every_page():
    index = ROOT / "docs" / "README.md"
    assert {target for target, _ in manual.links(index)} == set(PAGES) - {index, ROOT / "README.md"}


def test_the_pages_that_the_source_names_exist():
    sources = [ROOT / "Makefile", *ROOT.glob("cluster/*.s*"), *ROOT.glob("bench/*.py"), *ROOT.glob("pbc/**/*.py")]
    named = {path for source in sources for path in PAGE_PATH.findall(source.read_text("utf-8"))}
    assert named and not [path for path in named if not (ROOT / path).exists()]


def test_a_broken_link_is_named(tmp_path):
    (page := tmp_path / "page.md").write_text("# AMPL .nl\n[a](#ampl-nl) [b](page.md#mps) [c](gone.md) [d](https://x)")
    assert manual.broken_links(page) == ["page.md#mps", "gone.md"]


def fault_of(text, tmp_path):
    (page := tmp_path / "page.md").write_text(text)
    return run_page(page, tmp_path)


def test_blocks_share_their_names_and_files_and_other_text_is_not_run(tmp_path):
    text = """
```python
name = "x.sol"
```
1. In a list:
   ```sh
   false
   pbc solve examples/tiny.lp \\
       solution=x.sol  # a comment
   ```
<!-- not run: there is no such file -->
```sh
pbc solve missing.mps
```
```text
pbc solve missing.mps
```
```python
open("seen", "w").write(open(name).read())
```
"""
    assert not fault_of(text, tmp_path) and "=obj= 465" in (tmp_path / "work" / "seen").read_text()


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("```sh\n\npbc solve missing.mps | cat\n```", "page.md:3: `pbc solve missing.mps | cat` ended with status 2"),
        ("<!-- not run: far away -->\nText.\n```python\n1 / 0\n```", 'page.md", line 4'),
        ("```python\nopen('ran', 'w')\n```\n```python\nADDRESS = None\n```", "page.md:5: this may reach for a cluster"),
    ],
)
def test_a_bad_example_is_named(text, fault, tmp_path):
    assert fault in fault_of(text, tmp_path) and not list(tmp_path.rglob("ran"))
