from pbc.mip.cuts.effort import StallRule


def rounds_until_stalled(first_bound, gain_per_round):
    """Cuts gain 30 at once and then a little in each round, with a gap of 9 left."""
    progress, rounds = StallRule(first_bound, budget=10**9, effort=1), 0
    while rounds < 100 and progress.goes_on(first_bound + 30 + rounds * gain_per_round, 9, 50, added=10, work=0):
        rounds += 1
    return rounds


def test_a_weak_relaxation_is_cut_for_gains_that_would_end_the_loop_on_a_strong_one():
    assert (rounds_until_stalled(1000, 0.01), rounds_until_stalled(20, 0.01)) == (8, 100)
    assert rounds_until_stalled(20, 0) == 20
