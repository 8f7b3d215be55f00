"""What the tests on several hosts do again and again."""

import json

DIRECTIVES = {"parallelmode": 1, "window": 8, "mipgap": 0}
WORDS = " ".join(f"{name}={value}" for name, value in DIRECTIVES.items()) + " json=result.json"
SMALL = "--object-store-memory=80000000"
OPEN = 10**9


def start_head(network, options="", **environment):
    head, words = network.hosts[0], " ".join(map("=".join, environment.items()))
    head.run(f"{words} host.sh head {head.ip} --num-cpus=0 {SMALL} {options} > ray.log 2>&1 || ! cat ray.log")
    return head


def join(network, name, gate=OPEN, cpus=1, **environment):
    """It goes on starting in the background."""
    head, host = network.hosts[0], network.add(name, **environment)
    host.write(".ray/auth_token", head.read(".ray/auth_token"))
    host.write("gate", f"{gate}")
    host.run(f"(host.sh join {head.ip} {host.ip} --num-cpus={cpus} {SMALL} && touch joined) > ray.log 2>&1 &")
    return host


def last_task(host):
    return max(map(int, host.read("tasks").split()), default=-1)


def set_gate(gate, *hosts):
    for host in hosts:
        host.write("gate", f"{gate}")


def assert_same_search(host, solve, expected):
    solve.communicate(timeout=120)
    assert solve.returncode == 0, host.read("log")
    result = json.loads(host.read("result.json"))
    assert (result["fingerprint"], result["nodes"]) == (expected.fingerprint, expected.nodes)
    assert (result["status"], result["objective"]) == ("optimal", expected.objective)
    return result
