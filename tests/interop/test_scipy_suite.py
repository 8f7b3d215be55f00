"""SciPy's own tests of `milp`, from the installed package, with `pbc.milp` in its place."""

import warnings

import pytest
import scipy.optimize

import pbc

# These match HiGHS's message or log texts. test_scipy.py checks the rest of what they do.
LEFT_OUT = {"test_result", "test_milp_timeout_16545", "test_milp_options"}

with warnings.catch_warnings():
    warnings.simplefilter("ignore", pytest.PytestUnknownMarkWarning)
    suite = pytest.importorskip("scipy.optimize.tests.test_milp", reason="this SciPy was installed without its tests")


@pytest.fixture(autouse=True)
def our_milp(monkeypatch):
    for module in suite, scipy.optimize:  # one test imports it again
        monkeypatch.setattr(module, "milp", pbc.milp)


# They keep their marks: SciPy expects test_large_numbers_gh20116 to fail, and no point meets its strict inequalities.
globals().update(
    {name: test for name, test in vars(suite).items() if name.startswith("test_") and name not in LEFT_OUT}
)
