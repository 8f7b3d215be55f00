"""The HTML report, as a browser shows it."""

import json
import os
import re
from dataclasses import replace

import numpy as np
import pytest
from nl_files import nl_text
from report import browser as chromium
from runtime.real import multiple_knapsack
from support import ROOT

import pbc
from pbc.cli.main import main
from pbc.directives.table import Settings
from pbc.model.codes import Code
from pbc.model.result import result_with
from pbc.report import record
from pbc.report.log import Log
from pbc.report.page.data import MOST_LANES
from pbc.runtime.events import Fault, Hosts, Pulse

HOSTILE = [
    "</script><script>document.title='taken'</script>",
    "<img src=x onerror=alert(1)>",
    "<!--<script>",
    "\"'&amp;$title ${data}",
    "é漢😀",
]
DAY = 86400


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    if not chromium.PATH:
        pytest.skip("needs Chromium: put it on the PATH, or set PBC_CHROMIUM")
    browser = chromium.Browser(tmp_path_factory.mktemp("profile"))
    yield browser
    browser.close()


def titles_in(browser, path, width=1200):
    """Opens the page, which must be faultless, ask for nothing, and fit the window."""
    browser.open(path, width)
    assert browser.value("document.documentElement.scrollWidth") <= width
    assert not re.search("NaN|undefined|Infinity", browser.value("document.querySelector('main').innerHTML"))
    assert (browser.requests(), browser.complaints()) == ([path.as_uri()], [])
    return browser.texts("h2")


def search(browser, text):
    browser.value("document.getElementById('search').select()")
    browser.call("Input.insertText", text=text)
    return browser.texts("#solution td")


def data_of(path):
    return json.loads(re.search('id="data">(.*?)</script>', path.read_text("utf-8"))[1])


def test_a_search_is_shown_in_full_wide_and_narrow(browser, tmp_path):
    model, path = multiple_knapsack(5, 36), tmp_path / "run.html"
    result = pbc.solve(model, threads=1, report=path, nodefile=2, workfilelim=0, workfiledir=tmp_path)
    for width in 360, 1200:
        assert titles_in(browser, path, width) == [
            *("Bounds", "Open nodes", "Node store", "Workers", "Presolve", "Cuts", "Heuristics"),
            *("What the workers did", "Solution", "Model and run"),
        ]
    assert browser.texts("#figures dd")[0] == f"{result.objective:.10g}maximised"
    assert "RENS" in browser.texts("#heuristics td") and "gomory" in browser.texts("#cuts td")
    assert browser.texts("#solution td")[::2] == [f"x{k}" for k in np.flatnonzero(result.x)]
    assert search(browser, "X35") == ["x35", f"{result.x[35]:.0f}"]

    data = data_of(path)
    series, objectives = data["series"], [objective for _, objective, _ in data["incumbents"]]
    assert objectives == sorted(set(objectives)) and objectives[-1] == result.objective
    assert all(bound is None or bound >= result.objective - 1e-6 for bound in series["bound"])
    assert max(series["disk_bytes"]) > 0 and series["nodes"][-1] == result.nodes
    assert [name for _, name in data["phases"]][:3] == ["reading", "presolve", "root"]
    assert browser.value("document.querySelectorAll('#bounds circle').length") == len(objectives)

    box = browser.value("scrollTo(0, 0), document.querySelector('#bounds svg').getBoundingClientRect().toJSON()")
    browser.call("Input.dispatchMouseEvent", type="mouseMoved", x=box["right"] - 2, y=box["top"] + 50)
    assert f"incumbent: {result.objective:,.10g}" in browser.texts("#tip")[0]


def test_hostile_names_stay_text(browser, tmp_path):
    names, path = [*HOSTILE, "\x1b[2J\u202e\udc80"], tmp_path / "<b>run.html"
    rows = np.eye(6)[:5] + 1e-8 * np.eye(6)[5]
    model = pbc.Model([-1] * 6, rows, row_upper=9, upper=1, integer=True, name=HOSTILE[0], column_names=names)
    pbc.solve(replace(model, row_names=HOSTILE), report=path)
    titles_in(browser, path, 360)
    assert browser.texts("h1") == HOSTILE[:1] and browser.value("document.title").startswith(HOSTILE[0])
    assert browser.texts("#solution td")[::2] == [*HOSTILE, r"\x1b[2J\u202e\udc80"]
    assert browser.texts("#advice code") == [f"{name}: 1e-08 to 1" for name in HOSTILE]
    assert browser.value("document.querySelectorAll('script, img, b').length") == 2
    assert search(browser, "<img") == [HOSTILE[1], "1"]


@pytest.mark.parametrize(
    ("model", "directives", "status", "has_solution"),
    [
        (pbc.read(ROOT / "examples/planning.lp"), {}, "optimal", True),
        (pbc.Model([1, 1], [[2, 2]], 3, 3, upper=5, integer=True), {}, "infeasible", False),
        (pbc.Model([-1, 0], [[1, -1.5]], 0, 3, integer=True), {}, "unbounded", False),
        (multiple_knapsack(5, 36), {"timelimit": 0}, "limit", False),
        (multiple_knapsack(5, 36), {"progress_callback": lambda now: now.improved}, "interrupted", True),
    ],
)
def test_every_ending_has_a_page(browser, tmp_path, model, directives, status, has_solution):
    pbc.solve(model, threads=1, report=tmp_path / "run.html", **directives)
    titles = titles_in(browser, tmp_path / "run.html")
    assert browser.texts(".status") == [status] and ("Solution" in titles) == has_solution
    assert ("What to try next" in titles) == (status != "optimal")


@pytest.fixture(scope="module", params=[1000, 5000])
def long_run(request, tmp_path_factory):
    """A day on many workers, half of them idle, with a million columns, and with too much of everything else."""
    workers, path = request.param, tmp_path_factory.mktemp("long") / "run.html"
    columns, log = 10**6, Log.opened(Settings(report=str(path)), None)
    random, noise = np.random.default_rng(0), "'<😀" * 200
    x = random.random(columns) * (np.arange(columns) % 2)
    log.begin(pbc.Model(np.ones(columns), integer=True))
    log.tell(Hosts([noise] * (workers + 1)))
    for k, seconds in enumerate(np.linspace(0, DAY, 4001).tolist()):
        worked = DAY / 4000 * (np.arange(workers + 1) > workers // 2)
        pulse = Pulse(seconds, 1e6 - seconds / 7, seconds / 7, 10**9 * k, 999 * k, 0.5, 10**6 * k, 10**7 * k, workers)
        log.tell(replace(pulse, x=x, source="RINS"))
        log.tell(Fault(seconds, 1 if k % 4 else workers, noise))
        log.tell(replace(pulse, worked=worked))
        if k < 500:
            log.line(noise)
            log.phase(("root", "tree")[k % 2])
    result = result_with(Code.TIME_LIMIT, objective=pulse.objective, bound=pulse.bound, x=x, seconds=DAY)
    log.end(result)
    log.write_report(result)
    return path


def test_a_long_run_is_thinned_evenly_and_stays_under_2_mb(long_run):
    data = data_of(long_run)
    assert long_run.stat().st_size < 2_000_000
    assert np.diff(data["series"]["seconds"]).max() < 5 * DAY / record.MOST_SAMPLES
    found = [seconds for seconds, _, _ in data["incumbents"]]
    assert (found[0], found[-1]) == (0, DAY) and np.diff(found).max() < 5 * DAY / record.MOST_INCUMBENTS
    first, second, *_, last = (cells[:-1] for _, _, cells in data["lanes"])
    assert (set(first), set(second), set(last)) == ({"A"}, {"a"}, {"J"}) and 1000 <= len(data["lanes"]) <= MOST_LANES
    assert len(data["solution"]) > 30_000 and all(value for _, value in data["solution"])


@pytest.mark.parametrize("long_run", [1000], indirect=True)
def test_the_page_of_a_long_run_says_what_it_leaves_out(browser, long_run):
    assert "Workers" in titles_in(browser, long_run)
    assert browser.texts("summary") == ["4,001 faults"] and "solution=FILE writes" in browser.texts("#matches")[0]


def test_the_ampl_driver_writes_a_report_and_says_no_more_than_without(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.nl").write_text(nl_text(multiple_knapsack(3, 15)))
    assert main("m -AMPL threads=1 nodelim=0 report=run.html".split()) == 0
    assert data_of(tmp_path / "run.html")["incumbents"] and "Status" not in (out := capsys.readouterr().out)
    assert "checkpoint" not in out


def test_a_run_that_ends_while_reading_has_a_report_named_after_its_file(tmp_path):
    os.mkfifo(tmp_path / "pipe.mps")
    assert main(["solve", f"{tmp_path}/pipe.mps", "timelimit=0", f"report={tmp_path}/run.html"]) == 0
    assert re.search("<h1>pipe.mps</h1>.*code 411", (tmp_path / "run.html").read_text("utf-8"), re.DOTALL)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_report_that_cannot_be_written_costs_no_other_output(tmp_path, capsys):
    assert main(["solve", str(ROOT / "examples/tiny.lp"), "report=/dev/full", f"solution={tmp_path}/x"]) == 2
    assert capsys.readouterr().err.startswith("pbc: cannot write report=/dev/full") and (tmp_path / "x").exists()
