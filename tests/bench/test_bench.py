import csv
import math
import os
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from support import enumerate_optimum, random_mip

from bench import compare, node_lp, profile, root, trial
from bench.cases import find_cases, shuffled
from bench.compare import Score
from bench.figures import gap_closed, open_gap, shifted_mean
from bench.trial import Answer, Job
from bench.verdict import fault_in
from pbc.formats.write import write
from pbc.model.model import Model

# The optimum is 19, at (1, 0, 1); the LP bound is 20.
KNAPSACK = Model([5, 4, 4], [[4, 4, 3]], -math.inf, 8, upper=1, integer=True, offset=10, maximize=True)
BEST, POOR = [1, 0, 1], [1, 0, 0]


@pytest.fixture
def data(tmp_path):
    """A data folder with the knapsack under its true optimum and under a false one."""
    (tmp_path / "mip").mkdir()
    (tmp_path / "mip" / "index.tsv").write_text("name\toptimum\tsets\nright\t19\ta,b\nwrong\t19.5\tb\n")
    for name in "right", "wrong":
        write(KNAPSACK, tmp_path / "mip" / f"{name}.mps.gz")
    return tmp_path


@pytest.mark.parametrize(
    ("answer", "optimum", "fault"),
    [
        (Answer("optimal", objective=19, bound=19.001, x=BEST), 19.001, ""),
        (Answer("limit", objective=15, bound=20, x=POOR), 19, ""),
        (Answer("limit", bound=math.inf), 19, ""),
        (Answer("infeasible"), math.inf, ""),
        (Answer("optimal", objective=15, bound=15, x=POOR), None, ""),
        (Answer("optimal", objective=15, bound=15, x=POOR), 19, "says that 15 is optimal"),
        (Answer("limit", objective=15, bound=18, x=POOR), 19, "cuts off the optimum"),
        (Answer("limit", bound=-math.inf), 19, "cuts off the optimum"),
        (Answer("limit", bound=math.nan), 19, "cuts off the optimum"),
        (Answer("limit", objective=19, bound=18, x=BEST), None, "past the solver's own solution"),
        (Answer("optimal", objective=19, x=BEST), 18, "better than the optimum"),
        (Answer("optimal", objective=19, x=POOR), 19, "its solution has 15"),
        (Answer("optimal", objective=19, x=[1, 1, 1]), None, "violates the row"),
        (Answer("optimal", objective=19, x=[1, 0.5, 0.5]), 19, "violates the integrality"),
        (Answer("optimal", objective=19), 19, "no solution"),
        (Answer("infeasible"), 19, "says infeasible"),
        (Answer("limit", objective=19, x=BEST), math.inf, "known to be infeasible"),
    ],
)
def test_verdicts(answer, optimum, fault):
    found = fault_in(answer, KNAPSACK, optimum)
    assert fault in found and bool(found) == bool(fault)


def test_figures():
    assert shifted_mean([1, 7]) == pytest.approx(3)
    assert open_gap(Answer("limit", objective=11, bound=9)) == pytest.approx(0.2)
    assert [gap_closed(10, bound, 14) for bound in (11, 15, 9, None)] == [0.25, 1, 0, 0]
    assert gap_closed(14, 11, 10) == 0.75
    assert gap_closed(10, 10, 10) is gap_closed(10, 11, None) is gap_closed(10, 11, math.inf) is None


def test_unsolved_and_wrong_count_as_the_limit():
    assert compare.score(Answer("optimal", 2), 9, wrong=False) == Score(True, 2)
    for answer, wrong in (Answer("optimal", 2), True), (Answer("optimal", 10), False), (Answer("error", 1), False):
        assert compare.score(answer, 9, wrong) == Score(False, 9)


def test_a_ratio_leaves_out_what_the_peer_refused():
    ours = {0: Score(True, 1), 1: Score(True, 7)}
    lines = compare.summary({"pbc": ours, "highs": {0: Score(True, 3), 1: Score(False, 24)}, "cplex": {1: ours[0]}})
    assert "solved 2 of 2, shifted geometric mean 3.00 s" in lines[0]
    assert "solved 1 of 2, shifted geometric mean 9.00 s, highs / pbc = 3.00" in lines[1]
    assert "cplex / pbc = 0.14 (left out of the ratio: 1 " in lines[2]


def test_the_standing_caps_gaps_and_compares_memory_model_by_model():
    ours = [Answer("optimal", 1, 19, 19, megabytes=90), Answer("limit", megabytes=200)]
    theirs = [Answer("limit", 1, 11, 9, x=BEST, megabytes=60), Answer("limit", 1, 99, 1, x=BEST, megabytes=400)]
    first, second = compare.standing({"pbc": ours, "highs": theirs})
    assert "solution for 1, mean final gap 50.0%, most memory 200 MB" in first
    assert "gap 60.0%" in second and "alone has a solution for 1" in second and "at most 1.50 times" in second


def test_the_profile_measures_against_the_fastest(tmp_path):
    rows = ["model solver status seconds fault", "a pbc optimal 0.9 ", "a highs optimal 3.9 "]
    rows += ["b pbc optimal 0.1 wrong", "b highs optimal 5 ", "c pbc limit 9 ", "c highs limit 9 "]
    (tmp_path / "a&b.tsv").write_text("\n".join(row.replace(" ", "\t") for row in rows))
    assert profile.factors(tmp_path / "a&b.tsv") == {"pbc": [1, math.inf, math.inf], "highs": [1, 4, math.inf]}
    assert "a&b: share" in "".join(ElementTree.fromstring(profile.picture([tmp_path / "a&b.tsv"])).itertext())


def test_shuffling_keeps_the_optimum_and_follows_the_seed():
    moved = 0
    for seed in range(1, 15):
        model = random_mip(seed)
        assert enumerate_optimum(shuffled(model, seed))[0] == pytest.approx(enumerate_optimum(model)[0], abs=1e-6)
        assert shuffled(model, 0).cost.tolist() == model.cost.tolist()
        assert shuffled(model, seed).cost.tolist() == shuffled(model, seed).cost.tolist()
        moved += shuffled(model, seed).cost.tolist() != model.cost.tolist()
    assert moved > 10


def test_finding_models(data):
    def found(*words):
        return [(case.name, case.optimum) for case in find_cases(list(words), data)]

    assert found("a") == found("right") == found(str(data / "mip" / "right.mps.gz")) == [("right", 19)]
    assert found("a", "b") == found("mip") == [("right", 19), ("wrong", 19.5)]
    assert len(found("b:tune")) == 1 and sorted(found("b:tune") + found("b:check")) == found("b")


def test_the_command_passes_a_right_answer_and_saves_it(data, capsys):
    assert compare.main(["a", "--data", str(data), "seed=3", "--output", str(data / "out.tsv")]) == 0
    assert "highs / pbc" in capsys.readouterr().out
    with open(data / "out.tsv") as file:
        rows = [(row["solver"], float(row["objective"])) for row in csv.DictReader(file, delimiter="\t")]
    assert rows == [("pbc", 19), ("highs", 19)]


def test_the_command_fails_on_a_wrong_answer(data, capsys):
    assert compare.main(["wrong", "--data", str(data), "--peers", "none"]) == 1
    assert "pbc is WRONG" in capsys.readouterr().out


@pytest.mark.parametrize("words", ["c", "a nodelimm=1", "a threads=2", "a --peers x", "a --threads 0", "a --output /"])
def test_bad_input(data, capsys, words):
    assert compare.main([*words.split(), "--data", str(data)]) == 2
    assert capsys.readouterr().err.count("\n") == 1


def test_the_root_command(data):
    assert root.main(["a", "--data", str(data), "--output", str(data / "out.tsv")]) == 0
    with open(data / "out.tsv") as file:
        relaxation, ours, highs = csv.DictReader(file, delimiter="\t")
    assert (float(relaxation["objective"]), float(highs["closed"]), float(ours["closed"])) == (20, 1, 1)


def test_the_root_command_resumes(data, monkeypatch):
    words, solvers = ["a", "--data", str(data), "--output", str(data / "out.tsv"), "--resume"], []
    monkeypatch.setattr(root, "run", lambda job: solvers.append(job.solver) or trial.run(job))
    assert root.main([*words, "--peers", "none"]) == root.main(words) == 0
    assert solvers == ["relaxation", "pbc", "highs"]
    assert len((data / "out.tsv").read_text().splitlines()) == 4


def test_the_kernel_is_timed_cold_and_warm(tmp_path, capsys):
    weights = np.random.default_rng(0).integers(1, 50, (4, 15))
    write(Model(-weights.sum(axis=0) - 9, weights, -math.inf, 150, upper=1, integer=True), tmp_path / "knapsacks.mps")
    assert node_lp.main([str(tmp_path / "knapsacks.mps")]) == 0
    printed = capsys.readouterr().out
    assert "cold, 1 models" in printed and "warm, 1 models" in printed


def test_the_root_command_names_the_outliers(data, capsys):
    assert root.main(["a", "--data", str(data), "--peers", "none", "--shuffles", "2"]) == 0
    assert "on 1 of 1 models" in capsys.readouterr().out
    behind, steady = root.outliers({"a": [0.1, 0.2, 0.4, 0.12], "b": [0.5, 0.6, 0.1, 0.6], "c": [None] * 4}, peers=2)
    assert behind.endswith(": a") and steady.endswith("on 1 of 2 models")


@pytest.mark.parametrize(("peer", "package"), [("scip", "pyscipopt"), ("cplex", "cplex"), ("cpsat", "ortools")])
def test_optional_peers(peer, package):
    pytest.importorskip(package)
    with trial.model_file(KNAPSACK) as path:
        answer = trial.run(Job(peer, path, 1, 60))
    assert (answer.status, fault_in(answer, KNAPSACK, 19)) == ("optimal", "")


def test_a_solver_that_hangs_is_killed_and_one_that_crashes_is_reported(monkeypatch):
    monkeypatch.setattr(trial, "SOLVER_COMMAND", [sys.executable, "-c", "raise SystemExit('broken')"])
    assert trial.run(Job("pbc", "", 1, 1)) == Answer("error", message="exit status 1: broken")
    monkeypatch.setattr(trial, "SOLVER_COMMAND", [sys.executable, "-c", "import signal; signal.pause()"])
    monkeypatch.setattr(trial, "GRACE_SECONDS", 0)
    assert trial.run(Job("pbc", "", 1, 0.1)).status == "killed"


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_terminated_benchmark_kills_its_solvers(data, monkeypatch, jobs):
    if len(os.sched_getaffinity(0)) < jobs:
        pytest.skip("each job needs a core")
    marks = data / "marks"
    marks.mkdir()
    solver = f"""
import os, signal, time
open({str(marks)!r} + f"/{{os.getpid()}}", "w").close()
try:
    os.mkdir({str(data / "first")!r})
    os.kill(os.getppid(), signal.SIGTERM)
except FileExistsError:
    pass
time.sleep(30)
os.mkdir({str(data / "survived")!r})
"""
    monkeypatch.setattr(trial, "SOLVER_COMMAND", [sys.executable, "-c", solver])
    assert compare.main(["b", "--data", str(data), "--jobs", str(jobs)]) == 130
    assert not (data / "survived").exists() and not trial.ABANDONED.is_set()
    for mark in marks.iterdir():
        with pytest.raises(ProcessLookupError):
            os.kill(int(mark.name), 0)


def test_an_older_checkout_runs_as_a_peer(data, tmp_path, capsys):
    package = tmp_path / "older" / "pbc"
    package.mkdir(parents=True)
    (package / "__init__.py").write_text("raise SystemExit('this is the older one')")
    assert compare.main(["right", "--data", str(data), "--peers", "none", "--older", str(package.parent)]) == 0
    assert "older FAILED: exit status 1: this is the older one" in capsys.readouterr().out
    assert compare.main(["right", "--data", str(data), "--older", str(package)]) == 2
