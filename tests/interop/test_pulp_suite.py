"""The tests that PuLP runs on each of its solvers, from the installed package. None is left out."""

import pytest

IS_PULP_4 = hasattr(pytest.importorskip("pulp", reason="needs PuLP"), "LpSolveStatus")
suite = pytest.importorskip("pulp.tests.solver_common" if IS_PULP_4 else "pulp.tests.test_pulp")

from pbc.interop.pulp import PBC  # noqa: E402

pytestmark = pytest.mark.filterwarnings("ignore:.*PuLP 4.0:DeprecationWarning")


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


class TestPbc(suite.BaseSolverTest.PuLPTest):
    solveInst = PBC
    if IS_PULP_4:
        pulp_test_overrides = {
            "test_repeated_name": suite.ALLOW_REPEATED_VAR_NAMES,
            "test_initial_value": suite.PulpTestConfig(warm_start=True),
            "test_logPath": suite.PulpTestConfig(skip=False, check_log_path=True),
        }


@pytest.mark.skipif(IS_PULP_4, reason="PuLP 4 knows no solver by name")
class TestAsHighs(suite.unittest.TestCase):
    """These check something only for solvers that they know by name."""

    def setUp(self):
        self.solver = PBC(msg=False, threads=1)

    def test_dual_variables_reduced_costs(self):
        self.solver.name = "HiGHS"
        TestPbc.test_dual_variables_reduced_costs(self)

    def test_initial_value(self):
        self.solver.name = "HiGHS_CMD"
        TestPbc.test_initial_value(self)

    def test_logPath(self):
        self.solver.name = "COIN_CMD"
        TestPbc.test_logPath(self)

    def test_sequential_solve(self):
        self.solver.name = "GUROBI"
        TestPbc.test_sequential_solve(self)
