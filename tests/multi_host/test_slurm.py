"""cluster/slurm.sbatch under Debian's slurm-wlm and munge. Slurm changes users, so these hosts need the real root."""

import json
import os
import re
import shutil
from contextlib import closing

import pytest
from multi_host.hosts import Network
from multi_host.steps import OPEN, WORDS, last_task, set_gate
from runtime.watch import wait_until
from support import ROOT, slow

from pbc.checkpoint.reader import Checkpoint

pytestmark = slow
PATIENCE = 240
CONFIG = """\
ClusterName=test
SlurmctldHost=login({login})
AuthInfo=socket={home}/munge.socket,cred_expire=10
StateSaveLocation={home}/state
SlurmdSpoolDir={home}/spool
SlurmctldPidFile={home}/slurmctld.pid
SlurmdPidFile={home}/slurmd.pid
SlurmctldLogFile={home}/slurm.log
SlurmdLogFile={home}/slurm.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
DefMemPerCPU=100
SlurmdParameters=config_overrides
NodeName=first NodeAddr={first} CPUs=1 RealMemory=4000
NodeName=second NodeAddr={second} CPUs=1 RealMemory=4000
PartitionName=all Nodes=ALL Default=YES State=UP
"""
MUNGE = (
    "munged --force --key-file={key} --socket=$HOME/munge.socket --pid-file=pid --log-file=munge.log --seed-file=seed"
)


class Slurm:
    """A login host and two nodes, which share one folder. As on Debian, each finds its own name on loopback."""

    def __init__(self, network, shared):
        self.shared, environment = shared, {"SLURM_CONF": str(shared / "slurm.conf"), "PBC_CLUSTER": f"{ROOT}/cluster"}
        self.login, *self.nodes = hosts = [network.add(name, **environment) for name in ("login", "first", "second")]
        (shared / "slurm.conf").write_text(CONFIG.format(home=network.home, **{host.name: host.ip for host in hosts}))
        (key := shared / "munge.key").write_bytes(os.urandom(128))
        key.chmod(0o600)
        for host in hosts:
            names = (f"{'127.0.1.1' if each is host else each.ip} {each.name}\n" for each in hosts)
            host.write("hosts", "127.0.0.1 localhost\n" + "".join(names))
            host.run(f"mount --bind hosts /etc/hosts && mkdir state spool && {MUNGE.format(key=key)} > start.log 2>&1")
            host.run(f"{'slurmctld' if host is self.login else 'slurmd'} >> start.log 2>&1 || ! cat start.log")
        wait_until(lambda: self.login.run("sinfo --noheader --format='%D %T'") == "2 idle\n")

    def submit(self, options=""):
        line = f"sbatch --parsable --output=log {options} {ROOT}/cluster/slurm.sbatch model.mps saved {WORDS}"
        return int(self.login.run(f"cd {self.shared} && {line} checkpointinterval=0.2"))

    def facts(self, job):
        return dict(re.findall(r"(\w+)=(\S*)", self.login.run(f"scontrol show job {job}")))

    def wait_for_tasks(self, job, number):
        def has_come():
            assert self.facts(job)["JobState"] in ("PENDING", "RUNNING", "COMPLETING"), self.log()
            return min(map(last_task, self.nodes)) >= number

        wait_until(has_come, PATIENCE)

    def ending(self, job):
        wait_until(lambda: self.facts(job)["JobState"] not in ("PENDING", "RUNNING", "COMPLETING"), PATIENCE)
        assert wait_until(lambda: not any("raylet" in node.run("ps -eo comm,stat | grep -v Z") for node in self.nodes))
        return self.facts(job)["JobState"], self.facts(job)["ExitCode"]

    def log(self):
        return (self.shared / "log").read_text()

    def result(self):
        return json.loads((self.shared / "result.json").read_text())

    def assert_same_search(self, job, expected):
        set_gate(OPEN, *self.nodes)
        assert self.ending(job) == ("COMPLETED", "0:0"), self.log()
        assert (self.result()["status"], self.result()["fingerprint"]) == ("optimal", expected.fingerprint)


@pytest.fixture
def slurm(tmp_path, model):
    if os.geteuid() or not all(map(shutil.which, ("slurmctld", "slurmd", "munged"))):
        pytest.skip("needs root, and Debian's slurm-wlm and munge")
    (tmp_path / "model.mps").write_text(model[0])
    with closing(Network(as_real_root=True)) as network:
        slurm = Slurm(network, tmp_path)
        set_gate(20, *slurm.nodes)
        yield slurm


def test_a_solve_has_both_nodes_and_all_their_memory(slurm, model):
    slurm.wait_for_tasks(job := slurm.submit(), 20)
    assert slurm.login.run("scontrol show nodes").count("AllocMem=4000") == 2
    now = json.loads(slurm.login.run(f"pbc status {slurm.shared}/saved --json -"))
    assert (now["state"], now["host"]) == ("running", "first")
    slurm.assert_same_search(job, model[1])
    assert slurm.result()["hosts"] == 2


def test_a_job_of_one_node(slurm, model):
    slurm.assert_same_search(slurm.submit("--nodes=1"), model[1])


def test_a_requeued_job_goes_on_from_its_checkpoint(slurm, model):
    slurm.wait_for_tasks(job := slurm.submit(), 20)
    wait_until(lambda: Checkpoint(slurm.shared / "saved").summary.nodes)
    slurm.login.run(f"scontrol requeue {job}")
    wait_until(lambda: slurm.facts(job)["JobState"] == "PENDING", PATIENCE)
    slurm.assert_same_search(job, model[1])
    assert slurm.facts(job)["Restarts"] == "1" and re.search("Resuming after [1-9]", slurm.log())


def test_the_warning_of_the_time_limit_saves_the_search_for_the_next_job(slurm, model):
    slurm.wait_for_tasks(job := slurm.submit("--time=60"), 20)
    slurm.login.run(f"scontrol update job {job} TimeLimit=4")
    assert slurm.ending(job) == ("FAILED", "130:0"), slurm.log()
    assert slurm.result()["status"] == "interrupted" and "Checkpoint written" in slurm.log()
    assert "not saved" not in slurm.log() and slurm.result()["x"]
    slurm.assert_same_search(slurm.submit(), model[1])
    assert re.search("Resuming after [1-9]", slurm.log())


@pytest.mark.parametrize("node", [0, 1])
def test_a_job_fails_if_ray_does_not_start(slurm, node):
    slurm.nodes[node].install("ray", "echo this Ray is broken >&2; exit 1")
    assert slurm.ending(slurm.submit()) == ("FAILED", "1:0"), slurm.log()
    assert "this Ray is broken" in slurm.log() and "Ray has failed to start" in slurm.log()
    assert not (slurm.shared / "result.json").exists()
