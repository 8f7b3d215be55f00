"""`checkpoint` and `pbc solve --resume`, as a user meets them."""

import errno
import functools
import json
import math
import os
import shutil
import signal
from pathlib import Path

import pytest
from checkpoint import store_one
from heuristic_support import covering
from runtime import toy
from runtime.real import multiple_knapsack
from runtime.rigged import solve

import pbc
from pbc.checkpoint import envelope, reader, schema
from pbc.checkpoint.reader import Checkpoint
from pbc.checkpoint.writer import Writer
from pbc.cli.main import main
from pbc.formats.solution import write_solution
from pbc.formats.write import write
from pbc.mip import root
from pbc.mip.run import run
from pbc.runtime import keeper, search
from pbc.runtime.rig import Rig
from pbc.task import wire
from pbc.task.accounts import Tally
from pbc.task.summary import Ending

MODEL = multiple_knapsack(5, 36)
BEGIN = "solve model.mps threads=1 window=4 mipgap=0 checkpoint=saved"
RESUME = "solve --resume saved"
HALFWAY = 13  # a task


@pytest.fixture(autouse=True)
def folder_with_the_model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(MODEL, "model.mps")


@functools.cache
def undisturbed():
    return pbc.solve(MODEL, threads=1, window=4, mipgap=0)


def result_of(line, status=0):
    assert main([*line.split(), "json=result.json"]) == status
    return json.loads(Path("result.json").read_text())


def interrupting_run(problem, task, signals):
    if task.number == int(os.environ["INTERRUPT_AT"]):
        signal.raise_signal(signal.SIGINT)
    return run(problem, task, signals)


def interrupted(line=BEGIN, at=HALFWAY):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("INTERRUPT_AT", str(at))
        patch.setattr(search, "RIG", Rig("checkpoint.test_resume:interrupting_run"))
        return result_of(line, status=130)


def assert_optimal(result, same_path=False):
    assert (result["code"], result["objective"]) == (2, pytest.approx(undisturbed().objective))
    assert not same_path or (result["fingerprint"], result["nodes"]) == (undisturbed().fingerprint, undisturbed().nodes)


def files():
    return {path.name: path.read_bytes() for path in Path("saved").iterdir()}


@pytest.mark.parametrize("at", [0, 2, 4, 7, HALFWAY])
def test_an_interrupt_in_any_step_resumes_on_the_same_path_without_the_model_file(at):
    first = interrupted(at=at)
    os.remove("model.mps")
    result = result_of(RESUME)
    assert_optimal(result, same_path=True)
    assert first["status"] == "interrupted" and result["presolved"]["rows"] == 5 and len(result["x"]) == 36


def test_a_run_stopped_in_presolve_starts_afresh():
    assert result_of(f"{BEGIN} timelimit=0")["code"] == 411
    assert not Checkpoint("saved").has_search
    assert_optimal(result_of(f"{RESUME} timelimit=1000"), same_path=True)


@pytest.mark.parametrize(
    ("first", "code", "then"),
    [
        ("nodelim=0", 421, "nodelim=1e9"),
        ("nodelim=2000", 421, "nodes=1e9 threads=2"),
        ("solutionlim=1", 420, "solutionlim=1000 parallelmode=-1"),
        ("treememlim=0.005", 423, "treememlim=1000 window=1"),
        ("mipgap=0.004", 3, "mipgap=0"),
        ("mipgap=0.004 presolve=0", 3, "mipgap=0"),
        ("mipgap=0.5", 3, "mipgap=0"),
    ],
)
def test_a_limit_holds_until_it_is_lifted(first, code, then):
    stopped, again = result_of(f"{BEGIN} {first}"), result_of(RESUME)
    assert stopped["code"] == code and (stopped["bound"] or math.inf) > undisturbed().objective
    assert all(again[key] == stopped[key] for key in ("code", "objective", "bound", "nodes", "fingerprint"))
    assert_optimal(result_of(f"{RESUME} {then}"))


def test_a_lower_node_limit_binds_the_saved_tasks_too():
    interrupted()
    limit = Checkpoint("saved").summary.nodes + 10
    assert result_of(f"{RESUME} nodelim={limit}")["nodes"] == limit


def test_a_resumed_run_that_stops_at_once_returns_what_the_first_did_and_loses_nothing():
    first, second = interrupted(), result_of(f"{RESUME} timelimit=0")
    assert (second["code"], second["objective"]) == (422, first["objective"])
    assert second["bound"] >= undisturbed().objective
    assert_optimal(result_of(f"{RESUME} timelimit=1000"), same_path=True)


def test_the_window_is_kept_until_the_workers_outgrow_it(capsys):
    interrupted("solve model.mps threads=2 parallelmode=1 mipgap=0 checkpoint=saved", at=3)
    assert_optimal(result_of(f"{RESUME} threads=1 checkpoint=other"), same_path=True)
    assert "another path" not in capsys.readouterr().out and Checkpoint("saved").is_unfinished
    assert_optimal(result_of(f"{RESUME} threads=5"))
    assert "The window was 4, so the search takes another path" in capsys.readouterr().out


def test_an_unbounded_model_is_still_so_when_resumed():
    write(pbc.Model([-1, -1], [[1, -1]], 0, 0.5, integer=True), "open.lp")
    codes = [result_of(line)["code"] for line in ("solve open.lp checkpoint=saved presolve=0", RESUME)]
    assert codes == [320, 320]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("solve --resume", "needs the folder"),
        ("solve --resume nowhere", "nowhere: it is not a folder"),
        ("solve --resume=.", "it holds no checkpoint"),
        ("solve model.mps --resume saved", "takes no model"),
        (f"{RESUME} uppercutoff=5", "uppercutoff cannot change on resuming"),
        (f"{RESUME} mipcuts=-1", "mipcuts cannot change on resuming"),
        (BEGIN, "holds an unfinished search: go on with `pbc solve --resume saved`"),
        ("solve model.mps checkpoint=model.mps/inside", "model.mps is not a folder that can be written"),
    ],
)
def test_bad_input_is_named_and_loses_nothing(capsys, line, cause):
    result_of(f"{BEGIN} nodelim=10")
    before = files()
    assert main(line.split()) == 2
    assert cause in capsys.readouterr().err and files() == before


def test_a_finished_search_gives_way_to_a_new_one_but_not_while_the_folder_is_in_use(monkeypatch, capsys):
    assert_optimal(result_of(BEGIN))
    Path("saved/notes.txt").write_text("mine")
    monkeypatch.setattr(keeper, "LOCK_PATIENCE", 0)
    holder = Writer("saved", 0, bool)
    assert main(BEGIN.split()) == 2 and "in use by another run" in capsys.readouterr().err
    holder.close()
    assert result_of(f"{BEGIN} nodelim=7")["nodes"] == Checkpoint("saved").summary.nodes == 7
    assert files()["notes.txt"] == b"mine"


DAMAGES = {
    "flipped": lambda data: data[:-9] + bytes([data[-9] ^ 4]) + data[-8:],
    "cut": lambda data: data[: len(data) // 2],
    "empty": lambda data: b"",
    "as text": lambda data: data.replace(b"\n", b"\r\n"),
}


@pytest.mark.parametrize("pattern", ["checkpoint", "*.problem", "*.nodes"])
def test_a_damaged_or_missing_file_is_named(capsys, pattern):
    interrupted()
    (path,) = Path("saved").glob(pattern)
    data = path.read_bytes()
    for damage in DAMAGES.values():
        path.write_bytes(damage(data))
        assert main(RESUME.split()) == 2 and str(path) in capsys.readouterr().err
    path.unlink()
    assert main(RESUME.split()) == 2 and path.name in capsys.readouterr().err


def test_a_later_format_is_refused_and_a_field_added_since_gets_its_default(monkeypatch, capsys):
    with monkeypatch.context() as patch:
        patch.setattr(envelope, "FORMAT", envelope.FORMAT + 1)
        result_of(f"{BEGIN} nodelim=10")
    assert main(RESUME.split()) == 2 and "use a later pbc" in capsys.readouterr().err
    assert schema.restored(wire.encode({wire.KIND: "Tally", "calls": 3})) == Tally(3, 0, 0)
    with pytest.raises(ValueError, match="knows no losses in a Tally"):
        schema.restored(wire.encode({wire.KIND: "Tally", "losses": 3}))


@pytest.mark.parametrize("as_a_later_release", [False, True])
@pytest.mark.parametrize("stored", sorted(store_one.STORED.glob("*")) or [None], ids=lambda path: path and path.name)
def test_the_checkpoint_of_every_release_opens(monkeypatch, stored, as_a_later_release):
    shutil.copytree(stored, "saved")
    if as_a_later_release:
        monkeypatch.setattr(reader, "__version__", "999")
    saved = Checkpoint("saved")
    assert saved.is_unfinished and saved.node_files
    result = result_of(RESUME)
    assert_optimal(result)
    assert result["nodes"] > saved.summary.nodes > 0


def test_a_full_disk_ends_the_run_with_the_incumbent_and_the_last_checkpoint(monkeypatch, capsys):
    def fills_up(writer, name, parts, create=Writer._create):
        create(writer, name, parts)
        if reader.holds_checkpoint("saved") and Checkpoint("saved").summary.nodes > 1000:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(Writer, "_create", fills_up)
        result = result_of(f"{BEGIN} checkpointinterval=0")
    assert result["code"] == 424 and "No space left" in result["message"] and result["x"]
    saved = Checkpoint("saved")
    assert f"is an older one, written at {saved.written_at} after {saved.summary.nodes} nodes" in result["message"]
    assert "To go on from that older checkpoint" in capsys.readouterr().out
    assert {name for name in files() if not name.startswith("pbc-")} == {
        "checkpoint",
        "lock",
        *saved.node_files,
        *saved.problem_files.values(),
    }
    assert_optimal(result_of(f"{RESUME} checkpointinterval=600"), same_path=True)


def test_a_task_that_kills_three_workers_leaves_a_checkpoint_that_goes_on(tmp_path):
    directives = {"nodeselect": 0, "threads": 1, "window": 3}
    failed = solve("dies_always", tmp_path, directives | {"checkpoint": "saved"})
    assert failed.ending is Ending.FAILED and Checkpoint("saved").summary.best.objective == failed.best.objective
    resumed = toy.solve(toy.knapsack(**directives), resumed=Checkpoint("saved"))
    assert toy.path_of(resumed) == toy.path_of(toy.solve(toy.knapsack(**directives)))


def test_a_damaged_node_file_does_not_replace_the_last_checkpoint(tmp_path):
    problem = toy.knapsack(checkpoint="saved", workfiledir=tmp_path, **toy.ON_DISK)
    assert "is damaged" in toy.solve(problem, "runtime.rigged:damages_files").detail
    resumed = toy.solve(problem, resumed=Checkpoint("saved"))
    assert (resumed.ending, resumed.best.objective) == (Ending.EXHAUSTED, toy.OPTIMUM)


def test_a_solution_from_a_stopped_task_is_kept_beside_the_path(tmp_path):
    problem = toy.knapsack(checkpoint="saved")
    first = toy.solve(problem, "runtime.rigged:finds_one_when_stopped", seconds=0.3)
    saved = Checkpoint("saved")
    assert saved.summary.best is None and saved.spare.objective == first.best.objective
    assert toy.solve(toy.knapsack(nodelim=0), resumed=saved).best.objective == first.best.objective
    assert toy.path_of(toy.solve(problem, resumed=saved)) == toy.path_of(toy.solve(toy.knapsack()))


def test_a_resumed_run_needs_none_of_the_first_ones_inputs_and_adds_to_its_log():
    write_solution("first.sol", MODEL, 0 * MODEL.cost)
    Path("mine.txt").write_text("backtrack=0.5\n")
    interrupted(f"{BEGIN} start=first.sol paramfile=mine.txt logfile=run.log file=copy.lp")
    for name in "first.sol", "mine.txt", "copy.lp", "model.mps":
        os.remove(name)
    Path("more.txt").write_text("timelimit=600\n")
    assert_optimal(result_of(f"{RESUME} paramfile=more.txt"))
    assert not os.path.exists("copy.lp")
    assert Path("run.log").read_text().count("Status:") == 2


def test_ctrl_c_in_a_python_program_returns_the_incumbent_and_leaves_a_checkpoint(monkeypatch):
    monkeypatch.setenv("INTERRUPT_AT", str(HALFWAY))
    monkeypatch.setattr(search, "RIG", Rig("checkpoint.test_resume:interrupting_run"))
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    result = pbc.solve(MODEL, threads=1, window=4, mipgap=0, checkpoint="saved")
    assert signal.signal(signal.SIGINT, earlier) is signal.default_int_handler
    assert result.code == 521 and Checkpoint("saved").is_unfinished
    assert MODEL.sense * result.bound <= MODEL.sense * undisturbed().objective <= MODEL.sense * result.objective


def test_a_worklimit_stops_at_the_same_place_and_a_resume_goes_on_from_it(tmp_path):
    model, fixed = multiple_knapsack(6, 40), {"parallelmode": 1, "window": 4, "mipgap": 0}
    whole = pbc.solve(model, threads=1, **fixed)
    stops = [pbc.solve(model, threads=k, worklimit=0.1, checkpoint=tmp_path / f"{k}", **fixed) for k in (1, 2)]
    assert {(each.code, each.fingerprint, each.nodes) for each in stops} == {
        (422, stops[0].fingerprint, stops[0].nodes)
    }
    assert "worklimit" in stops[0].message and stops[0].nodes < whole.nodes
    assert pbc.resume(tmp_path / "1", worklimit=1000).fingerprint == whole.fingerprint


def test_resumes_that_are_each_shorter_than_the_root_lp_finish_it(tmp_path, monkeypatch):
    monkeypatch.setattr(root, "LP_PART", (2_000_000, 0))
    model, bare = covering(rows=250, columns=400), {"threads": 1, "rootheuristic": -1, "nodelim": 0, "cutpass": -1}
    runs = [pbc.solve(model, checkpoint=tmp_path / "saved", worklimit=0.005, **bare)]
    while runs[-1].root.lp_bound is None and len(runs) < 100:
        runs.append(pbc.resume(tmp_path / "saved", worklimit=0.005 * (len(runs) + 1)))
    assert len(runs) > 3 and runs[-1].root.lp_bound == pytest.approx(pbc.solve(model, relax=True).objective)
    assert (
        runs[0].bound <= runs[1].bound <= runs[-1].bound
        and runs[-1].iterations < 2 * pbc.solve(model, **bare).iterations
    )
