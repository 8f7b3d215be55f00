"""Small models with hard numerics, in the shapes that users write by hand. All data are exact decimals."""

import random

from exact_search import ExactModel
from gmpy2 import mpq


class Draw(random.Random):
    def __init__(self, seed):
        super().__init__(seed)
        self.places = self.choice([0, 1, 2, 2, 2, 3])
        self.big_m = 10 ** self.choice([6, 7, 8, 9, 9])

    def chance(self, share):
        return self.random() < share

    def decimal(self, low, high):
        return mpq(self.randint(int(low * 10**self.places), int(high * 10**self.places)), 10**self.places)

    def power(self, low, high):
        return mpq(10) ** self.randint(low, high)

    def sign(self):
        return self.choice([-1, 1])

    def some(self, items, low, high):
        return self.sample(list(items), min(self.randint(low, high), len(items)))


def _switched(model, draw, terms, side, binary, value, by_indicator=False):
    """terms <= side if the binary has this value."""
    if by_indicator:
        model.row(terms, upper=side, when=(binary, value))
    else:
        turn = draw.sign()
        terms = {j: turn * a for j, a in (terms | {binary: draw.big_m if value else -draw.big_m}).items()}
        side = turn * (side + draw.big_m * value)
        model.row(terms, *((None, side) if turn > 0 else (side, None)))


def _through(model, draw, terms, point, tight=0.6, equal=0.2):
    """A row that the point meets, often exactly."""
    activity = sum(a * point[j] for j, a in terms.items())
    if draw.chance(equal):
        return model.row(terms, activity, activity)
    slack = 0 if draw.chance(tight) else draw.decimal(0, 9) * min(abs(a) for a in terms.values())
    model.row(terms, *draw.choice([(None, activity + slack), (activity - slack, None)]))


def lot_sizing(draw):
    model, unit, stock = ExactModel(), draw.power(-1, 3), None
    capacity = draw.choice([None, None, unit * draw.decimal(40, 120)])
    for _ in range(draw.randint(2, 5)):
        made = model.column(draw.decimal(0, 5), 0, capacity, draw.chance(0.1))
        _switched(model, draw, {made: 1}, 0, model.binary(unit * draw.decimal(10, 200)), 0, draw.chance(0.1))
        before, stock = stock, model.column(draw.decimal(0, 3))
        demand = unit * draw.decimal(0, 60)
        model.row({made: 1, stock: -1} | ({} if before is None else {before: 1}), demand, demand)
    return model


def job_shop(draw):
    model, unit = ExactModel(), draw.power(-1, 3)
    whole, by_indicator = draw.chance(0.25), draw.chance(0.25)
    lengths = [unit * draw.decimal(1, 40) for _ in range(draw.choice([2, 3, 3, 3, 4]))]
    deadline = draw.choice([None, None, sum(lengths), sum(lengths) - min(lengths)])
    starts = [model.column(draw.randint(0, 5), unit * draw.decimal(0, 20), deadline, whole) for _ in lengths]
    for a in range(len(starts)):
        for b in range(a):
            if draw.chance(0.15):
                model.row({starts[a]: 1, starts[b]: -1}, upper=-lengths[a])
            elif len(starts) < 4 or draw.chance(0.7):
                order = model.binary()
                _switched(model, draw, {starts[a]: 1, starts[b]: -1}, -lengths[a], order, 1, by_indicator)
                _switched(model, draw, {starts[b]: 1, starts[a]: -1}, -lengths[b], order, 0, by_indicator)
    if draw.chance(0.5):
        end = model.column(draw.randint(1, 9))
        for start, length in zip(starts, lengths, strict=True):
            model.row({end: 1, start: -1}, length)
    return model


def fixed_charge(draw):
    model, unit, nodes = ExactModel(), draw.power(-2, 4), draw.randint(3, 4)
    balances = [{} for _ in range(nodes)]
    for tail, head in draw.some([(a, b) for a in range(nodes) for b in range(1, nodes) if a != b], 4, 6):
        flow = model.column(draw.decimal(0, 9), 0, draw.choice([None, None, unit * draw.decimal(5, 60)]))
        _switched(model, draw, {flow: 1}, 0, model.binary(draw.decimal(5, 300)), 0, draw.chance(0.1))
        balances[tail][flow], balances[head][flow] = -1, draw.choice([1, 1, 1, mpq(97, 100)])
    for terms in balances[1:]:
        demand = unit * draw.decimal(0, 20)
        model.row(terms, demand, demand if draw.chance(0.7) else None)
    return model


def max_and_abs(draw):
    model, unit = ExactModel(), draw.power(-2, 1)
    xs = [
        model.column(draw.randint(-5, 5), -unit * draw.decimal(0, 9), unit * draw.decimal(0, 9), draw.chance(0.3))
        for _ in range(draw.randint(2, 3))
    ]
    for _ in range(draw.randint(1, 4)):
        terms, constant = {j: draw.randint(-5, 5) for j in xs}, unit * draw.decimal(-9, 9)
        value, which = model.column(draw.randint(-6, 6)), model.binary()
        model.row(terms | {value: 1}, constant)
        if draw.chance(0.95):  # without it, the big M is the column's only limit
            _switched(model, draw, terms | {value: 1}, constant, which, 1)
        if draw.chance(0.5):
            _switched(model, draw, {value: 1}, 0, which, 0)
        else:
            turned = {j: -a for j, a in terms.items()} | {value: 1}
            model.row(turned, -constant)
            _switched(model, draw, turned, -constant, which, 0)
    return model


def switched_limits(draw):
    """Each binary switches a limit on. All fit at one point, exactly, and other rows multiply any error there."""
    model, point = ExactModel(), [draw.decimal(0, 9) for _ in range(draw.randint(2, 4))]
    for _ in point:
        model.column(draw.choice([0, draw.randint(-3, 3)]), 0, draw.choice([10, 100, 100, None]))
    for j in draw.some(range(len(point)), 1, 4):
        terms, value = {k: draw.sign() for k in {j, draw.choice([j, j, 0])}}, draw.choice([0, 1, 1])
        binary = model.binary(draw.randint(5, 400) * (1 - 2 * value))
        _switched(model, draw, terms, sum(a * point[k] for k, a in terms.items()), binary, value)
    point = dict(enumerate(point))
    if draw.chance(0.4):
        point[model.column(draw.randint(-5, 5), 0, 5, True)] = draw.randint(0, 5)
    for _ in range(draw.randint(1, 3)):
        terms = {j: draw.sign() * draw.choice([1, draw.randint(2, 5000)]) for j in draw.some(point, 2, 3)}
        _through(model, draw, terms, point, tight=0.9)
    return model


def _columns(model, draw, count):
    """Returns a point within their bounds."""
    point = {}
    for _ in range(count):
        kind = draw.random()
        if kind < 0.3:
            point[model.binary(draw.decimal(-20, 20))] = draw.randint(0, 1)
        elif kind < 0.6:
            point[model.column(draw.decimal(-20, 20), draw.choice([0, -3]), draw.randint(4, 10), True)] = draw.randint(
                0, 4
            )
        else:
            point[model.column(draw.decimal(-20, 20), 0, draw.choice([10, 10, 100, None]))] = draw.decimal(0, 9)
    return point


def wide_coefficients(draw):
    model = ExactModel()
    point, scaled_rows = _columns(model, draw, draw.randint(2, 6)), draw.chance(0.4)
    for _ in range(draw.randint(1, 5)):
        scale = draw.power(-6, 5)
        terms = {
            j: draw.sign() * draw.randint(1, 99) * (scale if scaled_rows else draw.power(-6, 5))
            for j in draw.some(point, 1, 4)
        }
        _through(model, draw, terms, point)
    return model


def near_duplicates(draw):
    model = ExactModel()
    point = _columns(model, draw, draw.randint(2, 4))

    def near(a):
        return a * (1 + draw.choice([0, 0, draw.sign() * draw.power(-9, -3)]))

    rows = [{j: draw.sign() * draw.decimal(1, 30) for j in draw.some(point, 2, 4)} for _ in range(draw.randint(1, 3))]
    for j in draw.some(point, 0, 2):
        factor = draw.choice([1, 1, -1, 2, mpq(1, 10)])
        twin = model.column(near(factor * model.cost[j]), *model.bounds[j], model.integer[j])
        point[twin] = draw.choice([0, point[j]])
        rows = [terms | ({twin: near(factor * terms[j])} if j in terms else {}) for terms in rows]
    for terms in draw.some(rows, 0, 2):
        factor = draw.choice([1, -1, 3, mpq(1, 1000), 1000])
        rows.append({j: near(factor * a) for j, a in terms.items()})
    for terms in rows:
        _through(model, draw, terms, point)
    return model


def huge_integers(draw):
    model, point, size = ExactModel(), {}, 10 ** draw.randint(2, 10)
    for _ in range(draw.randint(2, 4)):
        value = draw.choice([draw.randint(0, 9), draw.randint(0, size)])
        lower = draw.choice([0, 0, None, -size, value - draw.randint(0, 9)])
        upper = draw.choice([None, None, size, 10 * size, value + draw.randint(0, 9)])
        point[model.column(draw.decimal(-20, 20), lower, upper, draw.chance(0.8))] = value
    for _ in range(draw.randint(2, 5)):
        terms = {
            j: draw.sign() * draw.choice([1, draw.randint(1, 9), draw.decimal(1, 40)]) for j in draw.some(point, 1, 3)
        }
        _through(model, draw, terms, point, tight=0.4, equal=0.1)
    return model


def disjunctions(draw):
    """Semi-continuous columns, sets and indicators, with bounds that may be huge or missing."""
    model, unit, point = ExactModel(), draw.power(-2, 3), {}
    for _ in range(draw.randint(3, 6)):
        upper = draw.choice([10 * unit, 10 * unit, 1000 * unit, draw.big_m, None])
        j = model.column(draw.decimal(-9, 20), 0, upper, unit >= 1 and draw.chance(0.3))
        point[j] = unit * draw.randint(0, 9)
    columns = list(point)
    if draw.chance(0.5):
        model.sets.append((draw.choice([1, 2]), draw.some(columns, 3, 4)))
    for j in draw.some(columns, 0, 2):
        model.semi.add(j)
        model.bounds[j] = (unit * draw.decimal(1, 6), model.bounds[j][1])
    for _ in range(draw.randint(1, 3)):
        _through(
            model, draw, {j: draw.decimal(1, 9) * draw.choice([1, 1, -1]) for j in draw.some(columns, 2, 4)}, point
        )
    for _ in range(draw.randint(0, 3)):
        terms = {j: draw.sign() * draw.choice([1, 1, draw.decimal(1, 9)]) for j in draw.some(columns, 1, 2)}
        side, value = unit * draw.decimal(-9, 9), draw.randint(0, 1)
        sides = draw.choice([(None, side), (side, None), (side, side)])
        model.row(terms, *sides, when=(model.binary(unit * draw.randint(1, 50) * (1 - 2 * value)), value))
    return model


def knapsacks(draw):
    """Weights that all but fit."""
    model, unit = ExactModel(), draw.power(-4, 6)
    point = {model.column(-draw.decimal(1, 40), 0, draw.choice([1, 1, 3]), True): draw.randint(0, 1) for _ in range(6)}
    for _ in range(draw.randint(1, 2)):
        terms = {
            j: unit * (draw.randint(1, 9) + draw.choice([0, draw.decimal(0, 9) * draw.power(-7, 0)])) for j in point
        }
        miss = draw.choice([0, 0, unit * draw.power(-7, -3)])
        model.row(terms, upper=sum(a * point[j] for j, a in terms.items()) - miss)
    return model


def equal_bins(draw):
    """Interchangeable bins that a big M switches on. The items all but fit, and the first two must lie apart."""
    model, unit = ExactModel(), draw.power(-4, 6)
    sizes = [unit * (draw.randint(1, 9) + draw.choice([0, draw.power(-7, -1)])) for _ in range(3)]
    capacity, rent = sum(sizes[1:]) - draw.choice([0, 0, unit * draw.power(-7, -3)]), draw.decimal(5, 50)
    fine, places = draw.decimal(1, 40) / unit, []
    for _ in range(6):
        places.append(held := [model.binary() for _ in sizes])
        load = dict(zip(held, sizes, strict=True))
        model.row(load | {model.column(fine): -1}, upper=capacity)
        model.row(load | {model.binary(rent): -draw.big_m * unit}, upper=0)
        model.row(dict.fromkeys(held[:2], 1), upper=1)
    for item in zip(*places, strict=True):
        model.row(dict.fromkeys(item, 1), 1, 1)
    return model


def strict_inequalities(draw):
    """Each binary says whether a sum of integers is strictly above a limit, by a margin that may be tiny."""
    model, size = ExactModel(), 10 ** draw.randint(1, 6)
    point = {model.column(draw.decimal(-9, 9), -size, size, True): draw.randint(-9, 9) for _ in range(3)}
    for _ in range(draw.randint(1, 3)):
        step, margin = draw.choice([1, 1, 3]), draw.choice([draw.power(-5, -1), 1 - draw.power(-5, -1)])
        terms = {j: draw.sign() * step * draw.randint(1, 3) for j in draw.some(point, 1, 3)}
        limit, is_above, big_m = draw.randint(-9, 9), model.binary(draw.decimal(-90, 90)), 30 * size
        model.row(terms | {is_above: -(big_m + margin)}, limit - big_m)
        model.row(terms | {is_above: -big_m}, upper=limit)
    for j, value in point.items():
        model.row({j: 1, draw.choice(list(point.keys() - {j})): draw.sign()}, value - 12, value + 12)
    return model


# Each is there for one reduction of presolve, by the name of its tally.
SHAPES_FOR_REDUCTIONS = {"presolve/orbitopes": equal_bins, "presolve/divisors": strict_inequalities}
SHAPES = [
    lot_sizing,
    job_shop,
    fixed_charge,
    max_and_abs,
    switched_limits,
    wide_coefficients,
    near_duplicates,
    huge_integers,
    disjunctions,
    knapsacks,
]


def hard_model(seed):
    """The shapes take turns. Some get costs in other units, or a large constant in the objective."""
    draw = Draw(seed)
    model = SHAPES[seed % len(SHAPES)](draw)
    if draw.chance(0.25):
        unit = draw.power(-9, 9)
        model.cost = [unit * c for c in model.cost]
    elif draw.chance(0.15):
        model.offset = draw.sign() * draw.power(6, 12)
    elif draw.chance(0.05):
        model.column(draw.sign() * draw.power(6, 11), 1, 1, draw.chance(0.5))
    return model
