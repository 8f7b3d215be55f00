"""Shows that node files keep memory down: the store's RAM under a small limit, and a whole process on a huge tree."""

import argparse
import json
import os
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import pbc
from bench.cases import Case, find_cases
from bench.trial import model_file
from pbc.model.errors import InputError

MEGABYTE = 2**20
WORKFILELIM = 1
MOST_RESIDENT = 500 * 10**6


def main() -> int:
    parser = argparse.ArgumentParser("python -m bench.node_files", description=__doc__)
    parser.add_argument("--data", type=Path, default=os.environ.get("PBC_DATA", "../shared/data"))
    parser.add_argument("--solved", default="mas74", help="the model that is solved with plain and compressed files")
    parser.add_argument("--endless", default="markshare2", help="the model whose tree only grows")
    parser.add_argument("--open-nodes", type=int, default=20_000_000, help="where its search is stopped")
    options = parser.parse_args()
    try:
        solved, endless = (find_cases([name], options.data)[0] for name in (options.solved, options.endless))
    except InputError as error:
        parser.error(str(error))
    return 0 if all([compare_files(solved), grow_tree(endless, options.open_nodes)]) else 1


def compare_files(case: Case) -> bool:
    model = case.load(1)
    plain, packed = (pbc.solve(model, threads=1, nodefile=kind, workfilelim=WORKFILELIM) for kind in (2, 3))
    for kind, result in (2, plain), (3, packed):
        use = result.node_store
        sizes = f"RAM {use.peak_ram_bytes / MEGABYTE:.2f} MB, disk {use.peak_disk_bytes / MEGABYTE:.2f} MB"
        print(f"{case.name} nodefile={kind}: {result.status}, {use.nodes_spilled} nodes spilled, peak {sizes}")
    small = packed.node_store.peak_ram_bytes < 2 * WORKFILELIM * MEGABYTE
    smaller = 0 < packed.node_store.peak_disk_bytes < plain.node_store.peak_disk_bytes
    return small and smaller and packed.status == "optimal" and packed.fingerprint == plain.fingerprint


def grow_tree(case: Case, open_nodes: int) -> bool:
    """With one worker the tasks run in the coordinator, so its memory includes theirs."""
    with model_file(case.load(1)) as path, tempfile.TemporaryDirectory(prefix="pbc-bench-") as folder:
        answer = Path(folder, "result.json")
        directives = ["threads=1", "nodefile=3", "backtrack=0", f"workfiledir={folder}", f"json={answer}"]
        command = [sys.executable, "-m", "pbc", "solve", path, *directives]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
            most = 0
            for line in process.stdout or ():
                words = line.lstrip("*").split()
                if len(words) > 2 and words[0].isdigit() and words[1].isdigit():
                    if most < open_nodes <= int(words[1]):
                        process.send_signal(signal.SIGINT)
                    most = max(most, int(words[1]))
            resident = os.wait4(process.pid, 0)[2].ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        disk = json.loads(answer.read_text())["node_store"]["peak_disk_bytes"]
    print(f"{case.name}: {most} open nodes, peak resident {resident / MEGABYTE:.0f} MB, disk {disk / MEGABYTE:.0f} MB")
    return most >= open_nodes and resident < MOST_RESIDENT


if __name__ == "__main__":
    sys.exit(main())
