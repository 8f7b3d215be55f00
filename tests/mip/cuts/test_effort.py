"""When the rounds of cuts end, and how much work a family gets in each."""

import math

from pbc.directives.table import Settings
from pbc.mip.cuts.effort import OVERDRAFT, CutFamily, Round, after
from pbc.mip.cuts.separators import SEPARATORS
from pbc.mip.state.ledger import Ledger
from pbc.native.meter import Meter
from pbc.task.messages import Task
from pbc.task.steps import CutLoop, CutProgress

BUDGET = 1000
STRONG, WEAK = 1000, 20  # first bounds, of which a gain of 30 is a small share and a large one
FAMILY = next(family for family in SEPARATORS if family.name == "mir")


def rounds(first_bound, gain_per_round, work_per_round=0, gap_to_cutoff=9):
    """Cuts gain 30 at once and then a little in each round, with a gap of 9 left. Infinity if they go on and on."""
    progress = CutProgress(first_bound, first_bound, BUDGET, ())
    for number in range(1, 1000):
        bound = first_bound + 30 + number * gain_per_round
        progress, goes_on = after(progress, Round(50, 10, work_per_round, bound, 9, bound + gap_to_cutoff), effort=1)
        if not goes_on:
            return number
    return math.inf


def test_a_weak_relaxation_is_cut_for_gains_that_would_end_the_loop_on_a_strong_one():
    assert rounds(STRONG, 0.01) == rounds(STRONG, 0) < rounds(WEAK, 0) < rounds(WEAK, 0.01) == math.inf


def test_gains_that_keep_a_cheap_loop_going_do_not_keep_a_dear_one():
    assert rounds(STRONG, 0.1) == math.inf and rounds(STRONG, 0.1, work_per_round=BUDGET // 100) < 100


def test_a_few_dear_rounds_without_progress_end_the_loop():
    assert rounds(STRONG, 0, work_per_round=BUDGET // 10) == 3 < rounds(STRONG, 0)


def test_no_gain_takes_the_loop_past_its_overdraft():
    assert rounds(STRONG, 1000, work_per_round=BUDGET) == OVERDRAFT


def test_a_dear_loop_ends_sooner_when_its_gains_are_small_beside_the_whole_gap():
    near, far = (rounds(STRONG, 0.3, BUDGET // 50, gap_to_cutoff=gap) for gap in (9, 100))
    assert far < near


def calls(earnings, **directives):
    """In 100 rounds of 10 Mwork, of which a call takes a tenth."""
    meter = Meter()
    family = CutFamily(FAMILY, Settings(**directives), Ledger(Task(0, CutLoop()), 0, meter))
    for number in range(100):
        meter.work += 10**7
        if family.is_due(number, stalled=False):
            family.account.charge(10**6, 0, 0)
            family.settle(chosen=bool(earnings), earned=earnings)
    return family.account.calls, family.work(BUDGET)


def test_a_family_that_finds_nothing_rests_unless_it_is_asked_for():
    assert 5 < calls(0)[0] < 15 and calls(0, mircuts=1)[0] == 100


def test_a_family_whose_cuts_bind_runs_in_every_round_and_for_longer():
    assert calls(2 * 10**6) == (100, 2 * calls(0)[1])
