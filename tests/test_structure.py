"""No import circle, no class name with two meanings, and nothing of a search that a checkpoint forgets."""

import ast
import dataclasses
import graphlib
import re
from collections import Counter

from support import ROOT

from pbc.checkpoint.schema import ATTRIBUTES, RECORDS

SOURCES = {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in ROOT.glob("pbc/**/*.py")}
NOT_STORED = {"Problem": {"callbacks", "is_sub_mip"}, "Task": {"most_work"}, "Summary": {"pseudocosts"}}


def imported_by(name):
    for node in ast.walk(ast.parse(SOURCES[name].read_text())):
        if isinstance(node, ast.ImportFrom) and node.module:
            module = node.module.removeprefix("cython.cimports.")
            yield from {module, *(f"{module}.{each.name}" for each in node.names)} & SOURCES.keys() - {name}


def test_no_modules_import_each_other_in_a_circle():
    graph = {name: set(imported_by(name)) for name in SOURCES}
    assert "pbc.mip.root" in graph["pbc.mip.run"]
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(graph)


def test_a_class_name_stands_for_one_thing():
    """PBC is what each modelling library calls its solver."""
    texts = [path.read_text() for path in (*SOURCES.values(), *ROOT.glob("pbc/**/*.pxd"))]
    pattern = re.compile(r"^(?:class|cdef (?:packed )?struct|cpdef enum) (\w+)", re.M)
    counts = Counter(name for text in texts for name in pattern.findall(text))
    assert {name for name, count in counts.items() if count > 1} == {"PBC"}


def test_the_checkpoint_schema_lists_every_field():
    for tag, (kind, _) in RECORDS.items():
        fields = {field.name for field in dataclasses.fields(kind)}
        assert fields - set(ATTRIBUTES[tag].values()) == NOT_STORED.get(tag, set()), tag
