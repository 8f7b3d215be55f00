"""`pbc.solve` from the places that people call it from."""

import logging
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from runtime.real import multiple_knapsack
from runtime.toy import FIXED, path_of
from runtime.watch import IMPORT_PATH, PATIENCE

import pbc
from pbc.runtime import search
from pbc.runtime.rig import Rig

IN_WORKERS = """
import pbc
from pbc.runtime import rig, search
from runtime.real import market_split, multiple_knapsack
search.RIG = rig.Rig(inline=False)
"""


def run_script(folder, text):
    (folder / "script.py").write_text(IN_WORKERS + text)
    options = {"cwd": folder, "env": os.environ | IMPORT_PATH, "capture_output": True, "text": True, "timeout": 120}
    return subprocess.run([sys.executable, "script.py"], **options)


def test_a_script_needs_no_main_guard_and_hears_nothing(tmp_path):
    done = run_script(tmp_path, "print('once'); print(pbc.solve(multiple_knapsack(5, 36), threads=2).workers)")
    assert (done.stdout, done.stderr) == ("once\n2\n", "")


def test_threads_may_solve_at_the_same_time(monkeypatch):
    model = multiple_knapsack(5, 30)
    expected = pbc.solve(model, threads=1, **FIXED), pbc.solve(model, relax=True)
    with ThreadPoolExecutor(3) as threads:
        inline = [threads.submit(pbc.solve, model, threads=1, **FIXED) for _ in range(2)]
        relaxed = threads.submit(pbc.solve, model, relax=True)
        assert [path_of(each.result()) for each in inline] == [path_of(expected[0])] * 2
        assert relaxed.result().objective == expected[1].objective
        monkeypatch.setattr(search, "RIG", Rig(inline=False))
        result = threads.submit(pbc.solve, model, threads=2, **FIXED).result()
    assert (path_of(result), result.workers) == (path_of(expected[0]), 2)


def test_the_log_goes_to_the_logger_at_the_level_that_it_listens_at(caplog, capsys):
    def logged(level, **directives):
        caplog.clear()
        with caplog.at_level(level, "pbc"):
            pbc.solve(multiple_knapsack(3, 15), threads=1, **directives)
        return caplog.text

    assert logged(logging.WARNING) == ""
    assert "Best bound" in logged(logging.INFO) and "Status:" in caplog.text and "Technique" not in caplog.text
    assert "Technique" in logged(logging.DEBUG) and {record.name for record in caplog.records} == {"pbc"}
    logged(logging.INFO, window=4, parallelmode=-1, barstart=1)
    assert [record.message for record in caplog.records if record.levelno > logging.INFO] == [
        "barstart has no effect here"
    ]
    assert capsys.readouterr() == ("", "")
    assert "Best bound" in logged(logging.INFO, mipdisplay=0) and capsys.readouterr().out.startswith("Status:")


def test_a_notebook_solves_with_workers_and_its_stop_button_keeps_the_incumbent():
    pytest.importorskip("ipykernel")
    manager = pytest.importorskip("jupyter_client").KernelManager(transport="ipc")
    manager.start_kernel(env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)})
    client, printed = manager.client(), []

    def hear(message):
        printed.append(message["content"].get("text", ""))
        if "in the tree" in printed[-1] and "".join(printed).count("in the tree") == 1:
            manager.interrupt_kernel()

    cell = """
tell = lambda now: now.nodes > 0 and print("in the tree", flush=True)
result = pbc.solve(market_split(6), threads=2, timelimit=50, progress_callback=tell)
print(result.status, result.x is not None, result.workers)
"""
    try:
        client.start_channels()
        client.wait_for_ready(PATIENCE)
        reply = client.execute_interactive(IN_WORKERS + cell, output_hook=hear, timeout=PATIENCE)
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    assert reply["content"]["status"] == "ok" and "".join(printed).endswith("interrupted True 2\n")


def test_a_program_that_uses_ray_keeps_its_connection_even_after_an_exception(tmp_path, ray_address):
    script = f"""
import logging, os, ray
from pbc.runtime import ray_launch
ray_launch.Child = None  # no second connection
ray.init({ray_address!r}, logging_level=logging.ERROR)
kept, job, environment = ray.put(5), ray.get_runtime_context().get_job_id(), dict(os.environ)
print(pbc.solve(multiple_knapsack(3, 15), threads=2).status)
try:
    on_disk = dict(nodefile=2, workfilelim=0, workfiledir=".")
    pbc.solve(market_split(6), backend="ray", threads=1, progress_callback=lambda now: now.nodes and 1 / 0, **on_disk)
except ZeroDivisionError:
    print(os.listdir(), ray.get(kept), ray.get_runtime_context().get_job_id() == job, os.environ == environment)
"""
    done = run_script(tmp_path, script)
    assert (done.stdout, done.stderr) == ("optimal\n['script.py'] 5 True True\n", "")
