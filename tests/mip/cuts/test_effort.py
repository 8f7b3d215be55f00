"""When the rounds of cuts end, and how much work a family gets in each."""

import math

from pbc.directives.table import Settings
from pbc.mip.cuts.effort import OVERDRAFT, FamilyRecord, StallRule
from pbc.mip.cuts.separators import SEPARATORS

BUDGET = 1000
STRONG, WEAK = 1000, 20  # first bounds, of which a gain of 30 is a small share and a large one
FAMILY = next(family for family in SEPARATORS if family.name == "mir")


def rounds(first_bound, gain_per_round, work_per_round=0):
    """Cuts gain 30 at once and then a little in each round, with a gap of 9 left. Infinity if they go on and on."""
    rule = StallRule(first_bound, BUDGET, effort=1)
    for number in range(1, 1000):
        if not rule.goes_on(first_bound + 30 + number * gain_per_round, 9, 50, added=10, work=number * work_per_round):
            return number
    return math.inf


def test_a_weak_relaxation_is_cut_for_gains_that_would_end_the_loop_on_a_strong_one():
    assert rounds(STRONG, 0.01) == rounds(STRONG, 0) < rounds(WEAK, 0) < rounds(WEAK, 0.01) == math.inf


def test_gains_that_keep_a_cheap_loop_going_do_not_keep_a_dear_one():
    assert rounds(STRONG, 0.1) == math.inf and rounds(STRONG, 0.1, work_per_round=BUDGET // 100) < 100


def test_no_gain_takes_the_loop_past_its_overdraft():
    assert rounds(STRONG, 1000, work_per_round=BUDGET) == OVERDRAFT


def calls_in_vain(**directives):
    record, calls = FamilyRecord(FAMILY, Settings(**directives)), []
    for number in range(20):
        if record.is_due(number, stalled=False):
            record.settle(number, chosen=0, binding_share=0)
            calls.append(number)
    return calls


def test_a_family_that_finds_nothing_rests_ever_longer_unless_it_is_asked_for():
    assert calls_in_vain() == [0, 1, 3, 7, 15] and calls_in_vain(mircuts=1) == list(range(20))


def test_a_familys_budget_follows_its_share_of_the_binding_cuts():
    idle, fresh, useful = (FamilyRecord(FAMILY, Settings()) for _ in range(3))
    idle.settle(0, chosen=1, binding_share=0)
    useful.settle(0, chosen=1, binding_share=1)
    assert 0 < idle.budget(BUDGET, False) < fresh.budget(BUDGET, False) < useful.budget(BUDGET, False)
