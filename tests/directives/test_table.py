"""The table is complete, is read, and makes the reference page."""

import ast
import csv

import pytest
from support import ROOT, shared_data

import pbc
from pbc.directives.cplex_parameters import PARAMETERS
from pbc.directives.listing import reference_page
from pbc.directives.parse import DIRECTIVES
from pbc.lp.continuous.linear import FLAGS
from pbc.mip.cuts.separators import SEPARATORS

# These are read by name, from a table or by the parser. autoopt acts by turning the other methods off.
READ_BY_NAME = {*FLAGS, *"mipcuts mipemphasis outlev paramfile paramfileprm autoopt".split()}
READ_BY_NAME |= {name for family in SEPARATORS for name in (family.directive, family.round_limit)}


def attributes_read_from_settings():
    for path in (ROOT / "pbc").rglob("*.py"):
        if path.name != "notices.py":
            for node in ast.walk(ast.parse(path.read_text())):
                owner = ast.unparse(node.value) if isinstance(node, ast.Attribute) else ""
                if owner.endswith("settings") or owner == "self" and path.name == "table.py":
                    yield node.attr


def test_every_directive_is_read_or_says_that_it_is_not():
    excused = {name for name, each in DIRECTIVES.items() if each.metadata.get("idle") is True}
    read = set(attributes_read_from_settings()) | READ_BY_NAME
    assert set(DIRECTIVES) - excused - read == set() and not excused & read


def test_every_directive_of_a_cplex_user_is_there_with_its_default():
    with open(shared_data().parent / "directives.tsv") as file:
        for row in csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE):
            directive = DIRECTIVES[row["name"]]
            default = {"flag": False, "": ""}[row["default"]] if row["default"] in "flag" else float(row["default"])
            assert directive.default == default, row
            assert row["duty"] == "map" or directive.metadata.get("idle") is not True, row


def test_the_reference_page_is_current():
    assert (ROOT / "docs/reference/directives.md").read_text() == reference_page() + "\n", "run `make docs`"


def test_every_prm_parameter_names_a_directive():
    assert set(PARAMETERS.values()) <= set(DIRECTIVES)


@pytest.mark.parametrize("name", [name for name, each in DIRECTIVES.items() if each.metadata.get("idle") is True])
def test_a_directive_with_no_effect_says_so_even_at_its_default(name, caplog):
    assert pbc.solve(pbc.Model([]), **{name: DIRECTIVES[name].default}).code == 0
    assert caplog.messages == [f"{name} has no effect here"]


@pytest.mark.parametrize(
    ("integer", "directives", "notice"),
    [
        (True, {"mipalgorithm": 3}, None),
        (True, {"round": 0}, "round=0 has no effect here"),
        (True, {"baropt": True}, "baropt has no effect here: the model is a MIP"),
        (False, {"dual": True}, "dual has no effect here: it applies to the barrier method"),
        (False, {"checkpoint": "saved"}, "checkpoint has no effect here: the model has no integer variable"),
        (False, {"dual": True, "baropt": True}, None),
        (True, {"scale": 1, "startalgorithm": 1}, None),
    ],
)
def test_notices_follow_the_value_and_the_model(tmp_path, monkeypatch, caplog, integer, directives, notice):
    monkeypatch.chdir(tmp_path)
    pbc.solve(pbc.Model([1], integer=integer), threads=1, **directives)
    assert caplog.messages == [notice] * bool(notice)
