"""Each directive, with each class of model, is read by the solve or is announced to have no effect.

What the directives then do is tested beside each feature.
"""

import sys
from dataclasses import replace

import pytest
from directives.test_every_value import ellipsoid, projects
from lp_models import random_lp, random_qp

import pbc
from pbc.directives.parse import DIRECTIVES
from pbc.directives.table import Settings

MODELS = {"LP": random_lp(1, 30, 50, 0.2), "QP": random_qp(1, 10, 20), "QCP": ellipsoid()[0], "MIP": projects(16)}
# Reading a value there shows nothing: these copy, check or describe the settings.
BYSTANDERS = "dataclasses.py", "notices.py", "parse.py", "wire.py", "schema.py", "advice.py"
FILES = {
    **dict.fromkeys(
        "solution json report logfile poolstub checkpoint writebasis readvector writevector".split(), "out"
    ),
    **dict.fromkeys("tunefile tunefileprm pretunefile pretunefileprm".split(), "out"),
    **dict.fromkeys("start debugsolution".split(), "x.sol"),
    **{"file": "out.mps", "readorder": "p.ord", "tunefixfile": "empty", "tunefix": "seed=1", "workfiledir": "."},
}
NOT_TRIED = {
    "tunedisplay": "the tests of tuning show each level",
    **dict.fromkeys(
        ("paramfile", "paramfileprm", "mipcuts", "mipemphasis", "outlev", "numericalemphasis"),
        "the parser sets others by it",
    ),
    **dict.fromkeys(("address", "backend", "delegateafter", "detach"), "it starts other processes"),
    **dict.fromkeys(("autoopt", "dualopt", "readbasis"), "it asks for the default, or needs a basis"),
}
COMPANIONS = {  # they act only on what these bring about
    "poolreplace": {"populate": 1, "poolcapacity": 2},
    "bbinterval": {"nodeselect": 2},
    **dict.fromkeys(("mipstartvalue", "repairtries"), {"start": "bad.sol"}),
    **dict.fromkeys(("populatelim", "poolgap", "poolagap"), {"populate": 1}),
    "mipcrossover": {"startalgorithm": 4},
}


def other_value(name):
    directive = DIRECTIVES[name]
    if name == "objno":
        return 0
    if directive.type is bool or directive.type is str:
        return directive.type is bool or FILES.get(name) or directive.metadata["choices"][-1]
    low, high = directive.metadata["range"]
    nearby = (directive.default + 1, directive.default - 1) if directive.type is int else (directive.default * 1.5, 0.5)
    return next(
        value for value in (*nearby, 0.75 * directive.default) if low <= value <= high and value != directive.default
    )


@pytest.mark.parametrize("kind", MODELS)
def test_every_directive_is_read_or_announced(kind, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    model, read, silent = MODELS[kind], set(), []
    pbc.solve(model, solution="x.sol", threads=1)
    (tmp_path / "p.ord").write_text("NAME\nENDATA\n")
    (tmp_path / "bad.sol").write_text("".join(f"x{j} 1\n" for j in range(model.columns)))
    (tmp_path / "empty").write_text("")

    def noting(settings, name):
        if not sys._getframe(1).f_code.co_filename.endswith(BYSTANDERS):
            read.add(name)
        return object.__getattribute__(settings, name)

    monkeypatch.setattr(Settings, "__getattribute__", noting, raising=False)
    for name in DIRECTIVES.keys() - NOT_TRIED.keys():
        read.clear()
        value = f"{name}-{other_value(name)}" if other_value(name) in ("out", "out.mps") else other_value(name)
        given = {"threads": 1, "mipdisplay": 1, "tunetime": 0.01, "cutpass": 2, **COMPANIONS.get(name, {}), name: value}
        pbc.solve(replace(model, lower=2, upper=1) if name in ("iisfind", "feasopt") else model, **given)
        is_announced = any(
            line.startswith(name) and "no effect" in line for line in capsys.readouterr().out.splitlines()
        )
        silent += [name] * (name not in read and not is_announced)
    assert " ".join(sorted(silent)) == ""
