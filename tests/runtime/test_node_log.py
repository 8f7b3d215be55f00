from dataclasses import replace

from runtime import toy

from pbc.runtime import node_log


def log_of(problem):
    lines = []
    toy.solve(problem, lines=lines)
    return lines


def test_each_display_level_adds_its_own_lines():
    texts = ["\n".join(log_of(toy.knapsack(mipdisplay=level))) for level in range(6)]
    assert texts[0] == ""
    for level, sign in enumerate(["\n*", "Root relaxation: 0", "Technique", "task 0 (plan root)", "(subtrees)"], 1):
        assert sign in texts[level] and sign not in texts[level - 1]


def test_values_are_in_the_users_sense():
    problem = toy.knapsack(mipdisplay=1)
    last = log_of(replace(problem, original=replace(problem.original, maximize=True)))[-1].split()
    assert (last[0], last[3], last[4], last[5], last[-1]) == ("*", "-362", "-362", "0.00%", "toy")


def test_lines_are_paced_by_time(monkeypatch):
    def line_count(pause):
        monkeypatch.setattr(node_log, "SHORTEST_PAUSE", pause)
        monkeypatch.setattr(node_log, "LONGEST_PAUSE", pause)
        return len(log_of(toy.knapsack(mipdisplay=2)))

    assert line_count(pause=1e9) < 10 < 30 < line_count(pause=0)
