"""What HiGHS's iterations are counted as. It tells no more of its work than their number."""


def pivot_work(rows: int, nonzeros: int) -> int:
    return 5000 + 10 * rows + nonzeros // 2


def barrier_step_work(rows: int, nonzeros: int) -> int:
    """Within a factor of two on the presolved LPs of real models."""
    return 50_000 + 5000 * rows + 600 * nonzeros
