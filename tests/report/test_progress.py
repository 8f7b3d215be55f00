import dataclasses
import os
import threading
import traceback

import numpy as np
import pytest
from runtime.real import market_split, multiple_knapsack
from runtime.toy import FIXED, ON_DISK, path_of
from runtime.watch import is_running, node_files

import pbc
from pbc.model.check import violations
from pbc.report import progress
from pbc.report.audience import Audience
from pbc.runtime import process_pool, search
from pbc.runtime.events import Began, Pulse
from pbc.runtime.rig import Rig


def test_each_incumbent_is_told_and_being_watched_changes_nothing(tmp_path):
    model, seen = multiple_knapsack(5, 36), []
    result = pbc.solve(model, threads=2, **FIXED, progress_callback=seen.append, report=tmp_path / "run.html")
    assert path_of(result) == path_of(pbc.solve(model, threads=1, **FIXED))
    found = [each for each in seen if each.improved]
    assert len(found) > 1 and all(np.diff([each.objective for each in found]) > 0)
    for each in found:
        assert not violations(model, each.x) and model.objective(each.x) == pytest.approx(each.objective)
    assert all(each.bound is None or each.bound >= result.objective for each in seen)
    last = seen[-1]
    assert (last.phase, last.x.tolist(), last.nodes) == ("done", result.x.tolist(), result.nodes)
    assert (last.objective, last.bound, last.gap) == (result.objective, result.bound, result.gap)
    with pytest.raises(dataclasses.FrozenInstanceError):
        last.bound = 0
    with pytest.raises(ValueError, match="read-only"):
        last.x[0] = 7


@pytest.mark.parametrize(
    "more", [{"quadratic": -np.eye(15) - 1, "upper": 3}, {"semi": True, "lower": 0.5, "integer": False}]
)
def test_incumbents_are_in_the_models_own_terms_when_the_search_has_helper_columns(more):
    model = dataclasses.replace(multiple_knapsack(3, 15), **more)
    result = pbc.solve(model, threads=1, progress_callback=(seen := []).append)
    found = [each for each in seen if each.improved]
    assert found[0].phase != "done" and found[-1].objective == pytest.approx(result.objective)
    for each in found:
        assert not violations(model, each.x) and model.objective(each.x) == pytest.approx(each.objective)


def test_the_bound_does_not_fall_back_while_the_pool_is_populated(monkeypatch):
    monkeypatch.setattr(progress, "PAUSE", 0)
    result = pbc.solve(multiple_knapsack(3, 15), threads=1, populate=1, progress_callback=(seen := []).append)
    assert {each.bound for each in seen if each.phase == "populating"} == {result.bound}


def test_a_true_value_stops_the_run_which_can_then_be_resumed(tmp_path):
    model, seen = multiple_knapsack(5, 36), []
    stop = pbc.solve(
        model, threads=1, checkpoint=tmp_path, progress_callback=lambda now: seen.append(now) or now.improved
    )
    assert (stop.status, stop.code, sum(each.improved for each in seen), seen[-1].improved) == (
        "interrupted",
        521,
        1,
        1,
    )
    rest = pbc.resume(tmp_path, progress_callback=(later := []).append)
    assert rest.status == "optimal" and stop.objective <= rest.objective <= (stop.bound or np.inf)
    assert next(each for each in later if each.improved).objective == stop.objective
    assert later[-1].objective == rest.objective


def test_an_exception_ends_the_search_cleanly_and_arrives_as_itself(tmp_path, monkeypatch):
    error, children, start = LookupError("mine"), [], process_pool.Child
    monkeypatch.setattr(process_pool, "Child", lambda *words: children.append(start(*words)) or children[-1])
    monkeypatch.setattr(search, "RIG", Rig(inline=False))
    caller = os.getpid(), threading.get_ident()

    def fail_once_there_are_files(now):
        assert (os.getpid(), threading.get_ident()) == caller
        if node_files(tmp_path) and not now.improved:
            raise error

    with pytest.raises(LookupError) as caught:
        directives = {"threads": 2, "timelimit": 60, "workfiledir": tmp_path, **ON_DISK}
        pbc.solve(market_split(6), progress_callback=fail_once_there_are_files, **directives)
    assert caught.value is error and traceback.extract_tb(error.__traceback__)[-1].name == "fail_once_there_are_files"
    assert len(children) == 2 and not any(is_running(child.process.pid) for child in children)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("relax", "phase"), [(True, "continuous solve"), (False, "presolve")])
def test_it_is_called_and_can_stop_the_run_before_any_search(monkeypatch, relax, phase):
    monkeypatch.setattr(progress, "PAUSE", 0)
    seen = []
    result = pbc.solve(multiple_knapsack(30, 300), relax=relax, progress_callback=lambda now: not seen.append(now))
    assert result.status == "interrupted" and [(each.phase, each.x) for each in seen] == [(phase, None)]


def test_an_lp_ends_with_its_solution():
    pbc.solve(pbc.Model([1], lower=2), progress_callback=(seen := []).append)
    assert (seen[-1].improved, seen[-1].x.tolist(), seen[-1].objective) == (True, [2], 2)


def test_the_solutions_of_a_side_problem_are_not_incumbents(monkeypatch):
    """The search for any solution, which tells unbounded from infeasible, gives each the objective 0."""
    monkeypatch.setattr(progress, "PAUSE", 0)
    endless = pbc.Model([0, 0, -1], [[7, -11, 0]], 1, 1, upper=[99, 99, np.inf], integer=[1, 1, 0], offset=1e6)
    assert pbc.solve(endless, progress_callback=(seen := []).append, presolve=0, rootheuristic=-1).status == "unbounded"
    assert "looking for any solution" in {each.phase for each in seen} and {each.objective for each in seen} == {None}


def test_an_incumbent_that_is_found_again_is_told_once_and_without_helper_columns():
    audience, heard = Audience(), []
    audience.tell(Began(pbc.Model([1, 1], maximize=True)))
    audience.watchers.append(heard.append)
    for objective in 1, 3, 1, 3, 4:
        audience.tell(Pulse(0, objective, x=np.ones(5)))
    assert [(each.objective, np.size(each.x) == 2) for each in heard] == [(1, 1), (3, 1), (3, 0), (3, 0), (4, 1)]


def test_a_callback_must_be_a_function():
    with pytest.raises(pbc.InputError, match="progress_callback must be a function, not int"):
        pbc.solve(pbc.Model([1]), progress_callback=1)
