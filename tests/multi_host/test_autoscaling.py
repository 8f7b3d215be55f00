"""Ray's own autoscaler, with the provider that starts its nodes on the head's host."""

import json
import re

import pytest
from multi_host.hosts import SUBNET
from multi_host.steps import OPEN, WORDS, assert_same_search, last_task, set_gate, start_head
from runtime.watch import wait_until
from support import slow

HEAD_ID = "f" * 51 + "0" * 5  # as that provider expects
PROVIDER = {
    "type": "external",  # since Ray's wheel lacks a file that the type "fake_multinode" reads
    "module": "ray.autoscaler._private.fake_multi_node.node_provider.FakeMultiNodeProvider",
    "head_node_id": HEAD_ID,
    "gcs_address": f"{SUBNET}.1:6379",
    "use_node_id_as_ip": True,
    "disable_node_updaters": True,
    "disable_launch_config_check": True,
    "launch_multiple": True,
}
PAIR = {"CPU": 2, "object_store_memory": 80_000_000}
CONFIG = {
    "cluster_name": "pbc",
    "max_workers": 8,
    "idle_timeout_minutes": 0.1,
    "provider": PROVIDER,
    "head_node_type": "ray.head.default",
    "available_node_types": {
        "ray.head.default": {"resources": {"CPU": 0}, "node_config": {}, "max_workers": 0},
        "pair": {"resources": PAIR, "node_config": {}, "min_workers": 0, "max_workers": 8},
    },
}
CONFIG |= dict.fromkeys(("auth", "docker", "file_mounts"), {}) | {"cluster_synced_files": []}
for step in "initialization", "setup", "head_setup", "worker_setup", "head_start_ray", "worker_start_ray":
    CONFIG[f"{step}_commands"] = []
AUTOSCALER = {
    "RAY_FAKE_CLUSTER": "1",
    "RAY_enable_autoscaler_v2": "1",
    "AUTOSCALER_UPDATE_INTERVAL_S": "1",
    "RAY_CLOUD_INSTANCE_ID": HEAD_ID,
    "RAY_OVERRIDE_NODE_ID_FOR_TESTING": HEAD_ID,
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # the new nodes take loopback, and do not look for a route out
}


def worker_nodes(head):
    return len(re.findall(r"^\S*/raylet ", head.run("ps -eo args"), re.M)) - 1


def sizes(head):
    return list(map(int, re.findall(r"Search: (\d+) worker", head.read("log"))))


@slow
def test_hosts_are_asked_for_as_the_tree_grows_and_given_back_when_they_idle(network, model):
    pytest.importorskip("aiohttp_cors", reason="needs ray[default]")
    head = network.hosts[0]
    head.write("scaling.yaml", json.dumps(CONFIG))
    start_head(network, "--autoscaling-config=scaling.yaml", **AUTOSCALER)
    assert worker_nodes(head) == 0
    head.write("model.mps", model[0])
    set_gate(40, head)
    solve = head.start(f"solve.sh model.mps saved maxworkers=6 {WORDS} > log 2>&1")
    wait_until(lambda: worker_nodes(head) == 3 and last_task(head) >= 45, patience=180)
    assert sizes(head) == [1, 2, 4, 6]

    head.write("held", "40")  # the window fills behind this task
    set_gate(OPEN, head)
    wait_until(lambda: worker_nodes(head) < 3, patience=180)
    assert sizes(head)[-1] <= 4 and solve.poll() is None

    head.write("held", "-1")
    result = assert_same_search(head, solve, model[1])
    assert (result["workers"], result["hosts"] >= 3, result["tasks_retried"]) == (6, True, 0)
    wait_until(lambda: worker_nodes(head) == 0, patience=120)
