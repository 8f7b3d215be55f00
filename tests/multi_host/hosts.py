"""Hosts made of namespaces, on a bridge with no route out.

Each has its own network, name, processes and folders. Only the installed software is common to them. Whatever runs on
one dies with it, and it dies with the test.
"""

import os
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

from runtime.watch import IMPORT_PATH
from support import ROOT

SUBNET = "10.77.0"
PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
BOOT = """
set -e
hostname "$1"
mount -t tmpfs home "$HOME"
mount -t tmpfs shm /dev/shm
ip link set lo up
mkdir "$HOME/bin" "$HOME/.ray"
echo 'provider: {type: local}' > "$HOME/ray_bootstrap_config.yaml"  # or a head asks the cloud where it is
echo up
cat
"""


class NoNamespaces(Exception):
    pass


def started(command, **options):
    try:
        process = subprocess.Popen(command, **PIPES, **options)
    except OSError as error:
        raise NoNamespaces(f"{command[0]}: {error.strerror}") from None
    if (line := process.stdout.readline()) != "up\n":
        process.communicate()
        raise NoNamespaces(line.strip())
    return process


class Network:
    def __init__(self, as_real_root=False):
        self.user = [] if as_real_root else ["--user", "--preserve-credentials"]  # for nsenter
        own_user = [] if as_real_root else ["--user", "--map-root-user"]
        bridge = "ip link add bridge0 type bridge && ip link set bridge0 up && echo up && exec cat"
        self._switch = started(["unshare", *own_user, "--net", "sh", "-c", bridge])
        self.inside = ["nsenter", f"--target={self._switch.pid}", *self.user, "--net"]
        self.home = tempfile.mkdtemp(prefix="pbc", dir="/tmp")  # each host mounts a folder of its own here
        self.hosts = []

    def add(self, name, **environment):
        self.hosts.append(Host(self, name, f"{SUBNET}.{len(self.hosts) + 1}", environment))
        return self.hosts[-1]

    def ip(self, words):
        subprocess.run([*self.inside, "ip", *words.split()], check=True)

    def print_logs(self):
        """pytest shows them if the test has failed."""
        for host in self.hosts:
            if host.is_up():
                print(f"{host.name}:", host.run("tail -n 40 log *.log 2>/dev/null || true"))

    def close(self):
        for host in self.hosts:
            host.kill()
        self._switch.communicate()
        os.rmdir(self.home)


class Host:
    def __init__(self, network, name, ip, environment):
        self.name, self.ip, self._network, home = name, ip, network, network.home
        path = os.pathsep.join(
            [f"{home}/bin", str(ROOT / "cluster"), str(Path(sys.executable).parent), os.environ["PATH"]]
        )
        folders = {"HOME": home, "TMPDIR": home, "RAY_TMPDIR": home, "PATH": path}
        self._environment = folders | IMPORT_PATH | {"RAY_USAGE_STATS_ENABLED": "0"} | environment
        own = "--net", "--mount", "--uts", "--pid", "--fork", "--kill-child", "--mount-proc"
        self._init = started([*network.inside, "unshare", *own, "sh", "-c", BOOT, "boot", name], env=self._environment)
        network.ip(f"link add {name} type veth peer name eth0 netns {self._init.pid}")
        network.ip(f"link set {name} master bridge0 up")
        self.run(f"ip address add {ip}/24 dev eth0 && ip link set eth0 up")
        self.install("pbc", f'exec {shlex.quote(sys.executable)} -m multi_host.gated "$@"')

    def start(self, line):
        pid = self._init.pid
        spaces = *self._network.user, "--net", "--mount", "--uts", f"--pid=/proc/{pid}/ns/pid_for_children"
        command = ["nsenter", f"--target={pid}", *spaces, "sh", "-c", f'cd "$HOME"; {line}']
        return subprocess.Popen(command, env=self._environment, **PIPES)

    def run(self, line, given=""):
        process = self.start(line)
        output = process.communicate(given)[0]
        assert process.returncode == 0, f"{self.name}: {line}\n{output}"
        return output

    def read(self, path):
        return self.run(f"cat {path} 2>/dev/null || true")

    def write(self, path, text):
        self.run(f"cat > {path}.new && mv {path}.new {path}", text)

    def install(self, name, script):
        self.run(f"cat > bin/{name} && chmod +x bin/{name}", f"#!/bin/sh\n{script}\n")

    def set_link(self, state):
        """Down, its packets vanish."""
        self._network.ip(f"link set {self.name} {state}")

    def is_up(self):
        return self._init.returncode is None

    def kill(self):
        if self.is_up():
            self._init.communicate()
