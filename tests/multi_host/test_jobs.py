"""Ray Jobs, from a laptop that shares no folder with a real head, which has its dashboard and a token."""

import json
import re

import pytest
from multi_host.steps import OPEN, WORDS, assert_same_search, last_task, set_gate, start_head
from nl_files import nl_text
from runtime.real import multiple_knapsack
from runtime.watch import wait_until
from support import slow

import pbc

pytest.importorskip("aiohttp_cors", reason="needs ray[default]")
pytestmark = slow
OTHER_VERSION = (
    'exec python -c "import pbc.version as v, pbc.cli.main as m; v.__version__ = str(9); exit(m.main())" "$@"'
)


@pytest.fixture
def hosts(network, model):
    """The head, whose tasks wait from number 20 on; the laptop; and the address."""
    head = network.hosts[0]
    start_head(network, f"--num-cpus=1 --include-dashboard=true --dashboard-host={head.ip}")
    laptop = network.add("laptop")
    laptop.write(".ray/auth_token", head.read(".ray/auth_token"))
    laptop.write("model.mps", model[0])
    set_gate(20, head)
    return head, laptop, f"http://{head.ip}:8265"


def status_on(host, command="status"):
    return json.loads(host.run(f"pbc {command} run --json - 2>/dev/null"))


def refusal(host, line):
    process = host.start(line)
    output = process.communicate()[0]
    assert process.returncode == 2 and "Traceback" not in output, output
    return output


def job_folders(head):
    return head.run("ls ray/session_latest/logs/pbc").split()


def test_a_job_goes_on_without_the_laptop_and_is_stopped_and_resumed_from_its_folder(hosts, model):
    head, laptop, address = hosts
    laptop.run(f"RAY_ADDRESS={address} pbc solve model.mps checkpoint=run solution=x.sol {WORDS} --detach")
    assert "pbc" not in laptop.run("ps -eo args | grep -v ps")
    wait_until(lambda: last_task(head) >= 20)
    now = wait_until(lambda: (now := status_on(laptop))["solution"] and now)
    assert (now["state"], now["host"]) == ("running", "head") and address in now["job"]
    assert laptop.read("x.sol") == laptop.read(now["solution"]) != ""
    assert "in use by another run (a Ray job" in refusal(laptop, "pbc solve --resume run")

    stopped = status_on(laptop, "stop")
    assert (stopped["state"], stopped["status"]) == ("finished", "interrupted") and "--resume run" in stopped["advice"]
    assert json.loads(laptop.read("result.json"))["nodes"] == stopped["nodes"] > 0

    set_gate(OPEN, head)
    assert_same_search(laptop, laptop.start(f"pbc solve --resume run address={address} > log 2>&1"), model[1])
    assert last_task(laptop) == -1 and laptop.read("log").count("Status:") == 1 and "Search:" in laptop.read("log")
    assert status_on(laptop)["status"] == "optimal" and wait_until(lambda: not job_folders(head))


def test_watch_outlasts_a_closed_laptop_and_fetches_every_output(hosts, model):
    head, laptop, address = hosts
    outputs = "solution=x.mst report=run.html logfile=run.log poolstub=member pretunefile=before.txt"
    attached = laptop.start(f"pbc solve model.mps address={address} checkpoint=run {outputs} {WORDS} > log 2>&1")
    wait_until(lambda: last_task(head) >= 20 and status_on(laptop)["solution"])
    laptop.run(f"kill -9 {status_on(laptop)['pid']}")
    attached.communicate()
    laptop.set_link("down")
    assert "may well go on there" in refusal(laptop, "pbc status run")
    laptop.set_link("up")
    watch = laptop.start("pbc watch run > log 2>&1")
    wait_until(lambda: "tree:" in laptop.read("log"))
    laptop.set_link("down")
    wait_until(lambda: "the cluster does not answer" in laptop.read("log"))
    set_gate(OPEN, head)
    laptop.set_link("up")
    assert_same_search(laptop, watch, model[1])
    assert "feasible" in laptop.run("pbc check model.mps x.mst && pbc check model.mps member1.sol")
    assert "<CPLEXSolution" in laptop.read("x.mst") and "<html" in laptop.read("run.html")
    assert "Status:" in laptop.read("run.log") and "mipgap" in laptop.read("before.txt")


def test_a_killed_job_is_lost_and_its_checkpoint_goes_on_at_home(hosts, model):
    head, laptop, address = hosts
    laptop.run(f"pbc solve model.mps address={address} checkpoint=run checkpointinterval=0.2 {WORDS} --detach")
    wait_until(lambda: last_task(head) >= 20 and status_on(laptop)["nodes"])
    head.run(f"kill -9 {status_on(laptop)['pid']}")
    lost = wait_until(lambda: (now := status_on(laptop))["state"] != "running" and now)
    assert lost["state"] == "lost" and lost["solution"] and "--resume run" in lost["advice"]
    assert_same_search(laptop, laptop.start("pbc solve --resume run backend=local > log 2>&1"), model[1])
    assert not re.search("Resuming after 0 nodes|Submitted", laptop.read("log"))


def test_the_ampl_driver_delegates_from_within_the_root(hosts):
    head, laptop, address = hosts
    laptop.write("model.nl", nl_text(multiple_knapsack(5, 44)))
    laptop.run("pbc model -AMPL parallelmode=1 window=8")
    expected = laptop.read("model.sol")
    set_gate(OPEN, head)
    set_gate(2, laptop)
    options = f"address={address} delegateafter=0.1 parallelmode=1 window=8 outlev=1"
    log = laptop.run(f"rm model.sol; pbc_options='{options}' pbc model -AMPL")
    assert "moves to the cluster after 0 nodes" in log and last_task(head) > 2
    assert laptop.read("model.sol") == expected and not laptop.run("ls -d pbc-nodes-* 2>/dev/null || true")


def test_a_delegated_search_comes_home_when_the_head_dies(hosts, model):
    head, laptop, address = hosts
    set_gate(10, laptop)
    solve = laptop.start(f"pbc solve model.mps address={address} delegateafter=0.1 threads=1 {WORDS} > log 2>&1")
    wait_until(lambda: last_task(head) >= 20)
    head.kill()
    set_gate(OPEN, laptop)
    assert_same_search(laptop, solve, model[1])
    assert "The cluster is lost" in laptop.read("log")


def test_ctrl_c_stops_the_job_and_a_cluster_that_cannot_run_it_says_why(hosts):
    head, laptop, address = hosts
    line = f"pbc solve model.mps address={address} {WORDS}"
    solve = laptop.start(f"echo $$ > pid; exec {line} > log 2>&1")
    wait_until(lambda: last_task(head) >= 20 and "*" in laptop.read("log"))
    laptop.run("kill -INT $(cat pid)")
    solve.communicate(timeout=60)
    result = json.loads(laptop.read("result.json"))
    assert (solve.returncode, result["status"]) == (130, "interrupted") and result["fingerprint"] and result["x"]

    assert "refuses the token in RAY_AUTH_TOKEN" in refusal(laptop, f"RAY_AUTH_TOKEN=wrong {line}")
    assert "wants the cluster's token" in refusal(laptop, f"HOME=/nowhere {line}")
    head.install("pbc", OTHER_VERSION)
    assert f"the cluster has pbc 9, not {pbc.__version__}" in refusal(laptop, f"{line} checkpoint=run --detach")
    assert "run" not in laptop.run("ls").split()
