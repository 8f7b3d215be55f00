from pbc.directives.table import Settings
from pbc.model.codes import Code
from pbc.model.result import result_with
from pbc.report.log import Log


def test_the_summary_leaves_out_what_is_missing():
    lines = []
    Log(Settings(), lines.append).summary(result_with(Code.TIME_LIMIT_NO_SOLUTION, bound=-0.0, nodes=7))
    assert lines[:3] == [
        "Status:      time limit with no integer solution (code 411)",
        "Bound:       0",
        "Nodes:       7",
    ]
