"""The comparison that .ci/aarch64 makes."""

import subprocess
import sys

from support import ROOT


def test_a_fingerprint_that_differs_fails_the_comparison(tmp_path):
    def run(*words):
        command = [sys.executable, "-m", "bench.fingerprints", "examples/tiny.lp", *words]
        done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=60)
        return done.returncode, done.stdout.splitlines()[-1]

    assert run("--output", saved := tmp_path / "here.tsv")[0] == 0
    assert run("--against", saved) == (0, "1 of 1 fingerprints are the same.")
    saved.write_text(saved.read_text().rstrip() + "0\n")
    assert run("--against", saved) == (1, "0 of 1 fingerprints are the same.")
