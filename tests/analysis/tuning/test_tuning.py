"""Tuning, from the command and from Python."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from analysis.infeasible_models import pigeons
from construct_models import LINEAR_KINDS, linear_model, quadratic_model
from lp_models import random_lp
from nl_files import nl_text
from runtime.conftest import ray_address, ray_head  # noqa: F401
from support import slow
from tree_models import BARE, knapsacks

import pbc
from pbc.analysis.tuning.candidates import FOR_MIPS
from pbc.analysis.tuning.files import write_settings
from pbc.analysis.tuning.permute import permuted
from pbc.cli.main import main
from pbc.directives.parse import settings_from
from pbc.runtime import search
from pbc.runtime.rig import Rig

FEW = f"tunefix={','.join({*FOR_MIPS} - {'priorities', 'branch'})}"


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def slow_model(seed=1, decoys=20):
    """A knapsack problem, whose priorities put first a market split that costs nothing and is easy to satisfy later."""
    core = knapsacks(seed, items=24, rows=4)
    n, weights = core.columns, np.random.default_rng(seed).integers(10, 100, (2, decoys))
    matrix, half = np.zeros((7, n + decoys)), weights.sum(axis=1) // 2
    matrix[:4, :n], matrix[4:6, n:], matrix[6] = core.matrix.value.reshape(4, n), weights, 1
    sides = np.r_[core.row_lower, half - 2, -np.inf], np.r_[core.row_upper, half + 2, n + decoys - 12]
    more = {"upper": 1, "integer": True, "maximize": True, "priority": np.arange(n + decoys) >= n}
    return pbc.Model(np.r_[core.cost, np.zeros(decoys)], matrix, *sides, **more)


def tune(capsys, *words, models=None):
    models = models or [slow_model()]
    for k, model in enumerate(models):
        suffixes = [] if model.priority is None else [(0, "priority", model.priority.astype(int).tolist())]
        Path(f"m{k}.nl").write_text(nl_text(model, suffixes))
    assert main(["tune", *(f"m{k}.nl" for k in range(len(models))), "threads=1", *words]) == 0
    return capsys.readouterr().out


def works(out):
    return [float(each) for each in re.search(r"Tuned: .* from (\S+) Mwork to (\S+) Mwork", out).groups()]


def test_it_improves_a_slow_model_and_its_files_read_back(capsys):
    before, after = works(tune(capsys, "tunefile=best", "tunefileprm=best.prm", "mipgap=0"))
    assert after < before / 2
    model = slow_model()
    plain, tuned, by_prm = (
        pbc.solve(model, threads=1, **files)
        for files in ({"mipgap": 0}, {"paramfile": "best"}, {"paramfileprm": "best.prm"})
    )
    assert tuned.objective == plain.objective and tuned.nodes < plain.nodes and tuned.fingerprint == by_prm.fingerprint


def test_cplex_reads_the_prm_file():
    cplex = pytest.importorskip("cplex").Cplex()
    write_settings(settings_from({"mipcuts": 2, "mipgap": 0.25, "baropt": True}), "", "a.prm")
    cplex.parameters.read_file("a.prm")
    parameters = cplex.parameters.mip.cuts.gomory, cplex.parameters.mip.tolerances.mipgap, cplex.parameters.lpmethod
    assert [each.get() for each in parameters] == [2, 0.25, 4]


def test_the_outcome_does_not_depend_on_the_workers(capsys, monkeypatch):
    words = FEW, "tunerepeat=2", "tunedisplay=2"
    alone = tune(capsys, *words, models=[slow_model(1), slow_model(2)])
    monkeypatch.setattr(search, "RIG", Rig(inline=False))
    shared = tune(capsys, *words, "threads=2", models=[slow_model(1), slow_model(2)])
    assert "4 trials each, on 1 worker" in alone and "4 trials each, on 2 workers" in shared
    assert re.findall("Tun.*", alone) == re.findall("Tun.*", shared) and min(works(alone)) > 0


@slow
def test_tuning_and_diagnosis_on_ray(capsys, ray_address):  # noqa: F811
    only_priorities = f"{FEW},branch", "tunerepeat=3", "tunedisplay=2"
    alone = tune(capsys, *only_priorities, "backend=local")
    on_ray = tune(capsys, *only_priorities, f"address={ray_address}", "threads=2")
    assert "on 2 workers" in on_ray and works(on_ray) == works(alone)
    result = pbc.solve(pigeons(3), address=ray_address, threads=2, iisfind=1, feasopt=1, **BARE)
    assert result.iis.rows == pbc.solve(pigeons(3), threads=1, iisfind=1).iis.rows and result.relaxation.size == 1


def test_a_solve_tunes_first_and_goes_on_with_the_result():
    model, fix = slow_model(), FEW.partition("=")[2]
    result = pbc.solve(
        model,
        threads=1,
        tunefile="best",
        pretunefile="given",
        pretunefileprm="given.prm",
        tunefix=fix,
        mipgap=0,
        seed=0,
    )
    assert (
        result.fingerprint == pbc.solve(model, paramfile="best").fingerprint
        and "priorities=0" in Path("best").read_text()
    )
    assert Path("given").read_text() == "threads=1\nmipgap=0\n"
    assert settings_from({"paramfileprm": "given.prm"}) == settings_from(
        {"paramfileprm": "given.prm", "threads": 1, "mipgap": 0}
    )


def test_a_resumed_search_keeps_the_tuned_settings_and_does_not_tune_again():
    more = {"threads": 1, "tunefile": "best", "tunefix": FEW.partition("=")[2], **BARE}
    assert pbc.solve(slow_model(), nodelim=20, checkpoint="saved", **more).status == "limit"
    Path("best").unlink()
    assert pbc.resume("saved", nodelim=10**6).status == "optimal" and not Path("best").exists()


def test_fixed_directives_are_not_tried(capsys):
    Path("fix").write_text("# by hand\nbranch = 1, varsel\n")
    assert "branch=1" in tune(capsys, FEW, "tunedisplay=2")
    out = tune(capsys, FEW, "tunedisplay=2", "tunefixfile=fix")
    assert "priorities=0" in out and not re.search("branch|cuts", out)
    assert "no change is a clear gain" in tune(capsys, f"{FEW} priorities", "tunefixfile=fix")


def test_the_levels_of_tunedisplay(capsys):
    outs = [tune(capsys, FEW, f"tunedisplay={level}") for level in range(4)]
    shown = [[mark in out for mark in ("Tuned:", "no change  ", "Root relaxation")] for out in outs]
    assert outs[0] == "" and shown == [[k < level for k in range(3)] for level in range(4)]


def test_limits(capsys):
    assert "1 unsolved at a mean gap" in tune(capsys, FEW, "tunetime=0")
    assert "stopped at the time limit" in tune(capsys, "timelimit=0", "tunefile=best") and Path("best").exists()


def test_lps_are_tuned_and_qps_say_that_they_are_not(capsys):
    model = random_lp(1, 60, 90)
    assert "baropt" in tune(capsys, "tunedisplay=2", models=[model])
    assert "is not tuned" in tune(capsys, models=[replace(model, maximize=False, quadratic=np.eye(90))])


def test_a_callback_takes_part_and_its_exception_comes_through():
    with pytest.raises(ZeroDivisionError):
        pbc.solve(knapsacks(items=8), threads=1, tunefile="best", lazy_callback=lambda x: 1 / 0)
    assert not Path("best").exists()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ([], "needs a model"),
        (["none.lp"], "none.lp"),
        (["m.lp", "tunefix=probes"], "tunefix: unknown directive 'probes'; did you mean probe?"),
        (["m.lp", "tunefixfile=m.lp"], "m.lp:2: unknown"),
        (["m.lp", "tunefile=m.lp"], "would overwrite the model"),
        (["m.lp", "tunefile=a", "pretunefileprm=a"], "would overwrite"),
        (["m.lp", "tunefileprm=no/where"], "cannot write"),
        (["m.lp", "solution=a"], "give it to pbc solve"),
    ],
)
def test_bad_input(capsys, words, cause):
    Path("m.lp").write_text("minimize\n x\nend\n")
    assert main(["tune", *words]) == 2 and cause in capsys.readouterr().err


def test_files_give_the_same_settings_under_presets():
    given = {"mipemphasis": 3, "varselect": 0, "fraccuts": 0, "mircuts": -1, "primalopt": True, "timelimit": np.inf}
    assert write_settings(settings := settings_from(given), "a", "a.prm") == []
    assert settings_from({"paramfile": "a"}) == replace(settings, paramfile="a")
    assert settings_from({"paramfileprm": "a.prm"}) == replace(settings, paramfileprm="a.prm")
    assert write_settings(settings_from({"rootheuristic": 1}), "", "a.prm") == ["rootheuristic"]


@pytest.mark.parametrize("seed", range(6))
def test_a_permuted_model_has_the_same_optimum(seed):
    for model in linear_model(seed, LINEAR_KINDS), quadratic_model(seed, "binary products"):
        first, second = (pbc.solve(each, threads=1, mipgap=0) for each in (model, permuted(model, [seed], False)))
        assert (first.status, first.objective) == (second.status, pytest.approx(second.objective))
