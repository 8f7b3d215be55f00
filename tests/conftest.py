import os
import re
import signal

import pytest
from support import ROOT

IN_CHECKOUT = set(os.listdir(ROOT))

# A run in the background inherits an ignored Ctrl-C, and would pass that on to the processes under test.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True, scope="session")
def no_cluster_of_the_users():
    """With RAY_ADDRESS set, every solve would go to that cluster."""
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("RAY_ADDRESS", raising=False)
        yield


@pytest.fixture
def eager_racers(monkeypatch):
    """In this process, even a tiny search is raced, in stretches so short that most must go on from another."""
    clauses = {"clause_racers.FIRST_START": 0, "clause_racers.LATER_START": 0, "clause_racers.SHARES": (0.5, 0.5)}
    for name, value in (clauses | {"racing.LEAST_WORK": 400_000, "tree_racers.LEAST_SEARCH": 0}).items():
        monkeypatch.setattr(f"pbc.scheduler.{name}", value)


def pytest_sessionfinish(session):
    """A test that names a relative path must first leave the checkout, or its output may be committed."""
    left = [name for name in set(os.listdir(ROOT)) - IN_CHECKOUT if not re.match(r"[._]|build$|.*\.egg-info$", name)]
    if left and not hasattr(session.config, "workerinput"):
        print(f"\nThe tests have left {', '.join(left)} in the checkout.")
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
