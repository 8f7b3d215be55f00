import math
from pathlib import Path

import numpy as np
import pytest

from pbc.directives.parse import CUT_FAMILIES, DIRECTIVES, settings_from, split_words, words_of
from pbc.directives.table import Settings
from pbc.model.errors import InputError


def parsed(line):
    return settings_from(split_words(line.split()))


@pytest.mark.parametrize(
    "line",
    ["branch=-1", "branch -1", "--branch -1", "--branch=-1", "BRANCH = -1", "branch='-1'", "branch=1 --Branch -1.0"],
)
def test_every_spelling(line):
    assert parsed(line) == Settings(branch=-1)


def test_synonyms_and_number_forms():
    expected = Settings(nodelim=1000, timelimit=math.inf, backend="ray", seed=2**63 - 1, json="-", solution="a=B")
    assert parsed(f"nodes=1e3 time inf backend=RAY seed={2**63 - 1} --json - solution=a=B") == expected


def test_mipcuts_sets_every_family_in_order():
    settings = parsed("covers=3 mipcuts=-1 fraccuts=2")
    assert {name for name in CUT_FAMILIES if getattr(settings, name) != -1} == {"fraccuts"}
    assert len(CUT_FAMILIES) >= 10 and settings.fraccuts == 2


def test_python_values_take_the_type_of_their_directive():
    settings = settings_from({"threads": np.int64(2), "mipgap": 0, "presolve": False, "json": Path("r.json")})
    assert repr((settings.threads, settings.mipgap, settings.presolve, settings.json)) == "(2, 0.0, 0, 'r.json')"


def test_every_default_is_allowed():
    assert settings_from({name: directive.default for name, directive in DIRECTIVES.items()}) == Settings()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("mipgpa=1", "unknown directive 'mipgpa'; did you mean mipgap?"),
        ("-threads 2", "did you mean threads?"),
        ("zzz=1", "`pbc directives` lists them"),
        ("=3", "unknown directive '=3'"),
        ("--threads", "threads needs a value"),
        ("--solution --threads 2", "solution needs a value"),
        ("threads=", "threads must be a whole number"),
        ("threads=1.5", "threads must be a whole number from 0 to 65536, not '1.5'"),
        ("threads=inf", "threads must be"),
        ("nodefile=4", "from 0 to 3"),
        ("mipgap=nan", "mipgap must be a number from 0 to 1"),
        ("uppercutoff=nan", "uppercutoff must be a number, not"),
        ("timelimit=-1", "from 0 up"),
        ("backend=mpi", "one of auto, local, ray"),
    ],
)
def test_a_bad_word_is_named(line, message):
    with pytest.raises(InputError) as caught:
        parsed(line)
    assert message in str(caught.value)


@pytest.mark.parametrize("given", [{"threads": None}, {"mipgap": [0]}, {"json": 3}, {"seed": 10**400}, {"seed": 2**63}])
def test_a_bad_python_value_is_named(given):
    with pytest.raises(InputError, match=f"{next(iter(given))} must be"):
        settings_from(given)


@pytest.mark.parametrize(
    "line", ["relax", "--relax", "relax=", "relax=True", "relax 1", "relax = 1", "relax=0 relax", "relax= seed 0"]
)
def test_every_spelling_of_a_flag(line):
    assert parsed(line) == Settings(relax=True)


def test_the_last_of_rival_flags_wins():
    assert parsed("baropt maximize dualopt minimize primalopt=0") == Settings(dualopt=True, minimize=True)


def test_quotes_keep_spaces():
    text = """logfile="a b" file 'c=d e.lp' workfiledir=C:\\it's start = "x" seed =2 nodes= 3"""
    expected = Settings(logfile="a b", file="c=d e.lp", workfiledir="C:\\it's", start="x", seed=2, nodelim=3)
    assert settings_from(split_words(words_of(text))) == expected


def test_a_paramfile_applies_at_its_place(tmp_path):
    (tmp_path / "p").write_text("# tuned\nseed 2  threads=2 # both\n\nrelax\n")
    settings = parsed(f"seed=1 paramfile={tmp_path / 'p'} threads=3")
    assert (settings.seed, settings.threads, settings.relax) == (2, 3, True)


def test_a_prm_file_of_any_version(tmp_path, caplog):
    lines = "CPX_PARAM_EPGAP 0.5", "CPXPARAM_LPMethod 4", 'CPXPARAM_WorkDir "a b"', "CPXPARAM_Barrier_Crossover -1"
    (tmp_path / "p").write_text("\n".join(["CPLEX Parameter File Version 11.0.0", *lines, "CPXPARAM_Record 1"]))
    expected = Settings(mipgap=0.5, baropt=True, workfiledir="a b", crossover=0, paramfileprm=str(tmp_path / "p"))
    assert settings_from({"paramfileprm": tmp_path / "p"}) == expected
    assert "p:6: CPXPARAM_Record has no effect here" in caplog.text


@pytest.mark.parametrize(("ticks", "work"), [("2500", 2.5), ("1e+75", 1e75)])
def test_ticks_are_milliseconds_of_work(tmp_path, ticks, work):
    (tmp_path / "p").write_text(f"CPXPARAM_DetTimeLimit {ticks}")
    assert settings_from({"paramfileprm": tmp_path / "p"}).worklimit == work


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("paramfile", "seed 1\nsead 2", "p:2: unknown directive 'sead'; did you mean seed?"),
        ("paramfile", "paramfile p", "does it name itself?"),
        ("paramfileprm", "mipgap 1", "p:1: expected a name that starts with CPX_PARAM_"),
        ("paramfileprm", "\nCPX_PARAM_EPGAP 7", "p:2: mipgap must be"),
    ],
)
def test_a_bad_parameter_file_names_the_line(tmp_path, monkeypatch, name, text, message):
    monkeypatch.chdir(tmp_path)
    Path("p").write_text(text)
    with pytest.raises(InputError) as caught:
        parsed(f"{name}=p")
    assert message in str(caught.value)
