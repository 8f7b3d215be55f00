import os
import shutil
import subprocess
import sys

import pytest
from runtime.watch import IMPORT_PATH

from pbc.runtime.ray_launch import private_environment, short_temporary_folder

HEAD = """
import os, sys, ray
quiet = {"include_dashboard": False, "log_to_driver": False, "_temp_dir": os.environ["HOME"]}
ray.init("local", num_cpus=4, num_gpus=0, _memory=2**31, **quiet)
print(ray.get_runtime_context().gcs_address, flush=True)
sys.stdin.read()
ray.shutdown()
"""


@pytest.fixture(scope="session")
def ray_head():
    """Four cores and 2 GB, as quiet as pbc's private Ray. Gives its address and the environment that joins it."""
    home = short_temporary_folder()
    environment = private_environment(home) | IMPORT_PATH
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    try:
        with subprocess.Popen([sys.executable, "-c", HEAD], env=environment, text=True, **pipes) as head:
            address = head.stdout.readline().strip()
            assert address.startswith("127.0.0.1:")
            yield address, environment
    finally:
        shutil.rmtree(home, ignore_errors=True)


@pytest.fixture
def ray_address(ray_head, monkeypatch):
    address, environment = ray_head
    for name in set(os.environ) - set(environment):
        monkeypatch.delenv(name)
    for name, value in environment.items():
        monkeypatch.setenv(name, value)
    return address
