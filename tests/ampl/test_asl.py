"""AMPL's own library judges the reader and the writer."""

import itertools
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from lp_models import random_lp, random_qp
from nl_files import nl_text, small_nl
from support import SHARED_DATA, shared_data
from tree_models import knapsacks

import pbc
from pbc.cli.main import main
from pbc.formats.nl.body import CONSTRAINT, VARIABLE
from pbc.formats.nl.read import NlFile
from pbc.formats.sol import Reply, Suffix, write_sol
from pbc.formats.text import Source
from pbc.model.check import activities, violations
from pbc.model.errors import Refusal

HEADERS = Path("/usr/include/ampl-netlib-solvers")
PUBLIC = sorted(str(path.relative_to(SHARED_DATA / "nl")) for path in SHARED_DATA.glob("nl/*/*.nl")) or ["none"]


@pytest.fixture(scope="module")
def judge(tmp_path_factory):
    if not HEADERS.exists():
        pytest.skip("needs AMPL's solver library (Debian's libamplsolver-dev)")
    program = tmp_path_factory.mktemp("asl") / "judge"
    source = Path(__file__).with_name("judge.c")
    subprocess.run(["cc", f"-I{HEADERS}", source, "-o", program, "-lamplsolver", "-lm", "-ldl"], check=True)

    def run(*words, points=()):
        text = "\n".join(" ".join(map(repr, point.tolist())) for point in points)
        done = subprocess.run([program, *words], input=text, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout.split("\n")

    return run


def numbers(line):
    return np.array([float(word) for word in line.split()])


def rows_at(body, x):
    """The constraints and then the objective; NaN for those that are not quadratic."""
    row, column, value = body.entries
    for piece in body.pieces:
        argument = sum(factor * np.r_[x, 1][j] for j, factor in piece.argument.items())
        x = np.r_[x, pbc.Piecewise(0, piece.breakpoints, piece.slopes).at(argument)]
    values = body.constants + np.bincount(row, value * x[column], len(body.constants))
    for row, (first, second, value) in body.products.items():
        values[row] += value @ (x[first] * x[second])
    values[list(body.obstacles)] = np.nan
    return values


def with_arguments(model, x):
    """Each new column is defined by a new row, from the columns before it or after it."""
    more = model.columns - len(x)
    x = np.r_[x, np.zeros(more)]
    for _ in range(more):
        x[-more:] += (activities(model, x)[0] - model.row_lower)[-more:]
    return x


def assert_same_functions(judge, path):
    body = NlFile(Source(path)).body()
    points = np.random.default_rng(0).uniform(-3, 3, (4, len(body.bounds)))
    bounds, sides, maximize, *values = judge("evaluate", path, points=points)
    assert numbers(bounds).tolist() == body.bounds.ravel().tolist() and int(maximize) == body.maximize
    assert numbers(sides).tolist() == body.sides.ravel().tolist()
    for x, theirs in zip(points, map(numbers, values[:-1]), strict=True):
        assert rows_at(body, x) == pytest.approx(theirs, rel=1e-9, abs=1e-9)
        try:
            model = pbc.read(path)
        except Refusal:
            continue
        x = with_arguments(model, x)
        rows = slice(len(body.sides))
        assert model.objective(x) == pytest.approx(theirs[-1], rel=1e-9, abs=1e-9)
        for ours, side in (model.row_lower, body.sides[:, 0]), (model.row_upper, body.sides[:, 1]):
            assert (activities(model, x)[0] - ours)[rows] == pytest.approx(theirs[:-1] - side, rel=1e-9, abs=1e-9)


def assert_same_in_binary(judge, path, folder):
    judge("binary", path, folder / "binary")
    files = [NlFile(Source(each)) for each in (path, folder / "binary.nl")]
    text, binary = (file.body() for file in files)
    x = np.random.default_rng(1).uniform(-3, 3, len(text.bounds))
    assert files[1].header.is_binary and files[0].header.integer_blocks == files[1].header.integer_blocks
    assert rows_at(binary, x) == pytest.approx(rows_at(text, x), rel=1e-12, nan_ok=True)
    assert (text.bounds == binary.bounds).all() and (text.sides == binary.sides).all()
    assert (text.maximize, text.logical, text.obstacles) == (binary.maximize, binary.logical, binary.obstacles)
    for kind, name in text.suffixes:
        assert kind > CONSTRAINT or (text.suffix(kind, name) == binary.suffix(kind, name)).all()


_REFUSED = {
    542: "st_ph10",
    550: """ch3 hs100 numberof allfuns hess luedtke-1 minlp_eg0 poly indexed_nonlinear commonexpr1 commonexpr2 ex1224
        gastrans test""",
    551: "element sisser.pyomo",
    562: "ex1263 nvs13 st_e01 ex1266 tltr",
    563: "feasible ssd logic1 logic2 logic3",
}
REFUSED = {stem: code for code, stems in _REFUSED.items() for stem in stems.split()}


@pytest.mark.parametrize("name", PUBLIC)
def test_public_file(judge, tmp_path, name):
    path = shared_data("nl") / name
    file = NlFile(Source(path))
    body, expected = file.body(), REFUSED.get(path.stem)
    if not body.obstacles and not body.logical:
        assert_same_functions(judge, path)
    is_writable = not body.logical and "the operator numberof" not in body.obstacles.values()  # by ASL's writer
    if is_writable and not file.header.is_binary:
        assert_same_in_binary(judge, path, tmp_path)
    try:
        result = pbc.solve(file.model(), threads=1)
    except Refusal as refusal:
        assert refusal.code == expected
        return
    assert (result.code if result.status == "error" else None) == expected
    listed = dict(line.split("\t") for line in shared_data("nl/index.tsv").read_text().splitlines())[name]
    if listed and not expected:
        assert result.objective == (None if listed == "inf" else pytest.approx(float(listed), rel=2e-4, abs=1e-9))


def random_expression(rng, degree, depth, variables):
    """In prefix words, and of at most this degree."""

    def part(degree):
        return random_expression(rng, degree, depth - 1, variables)

    constant = f"n{rng.integers(1, 9) / 2}"
    if not depth or rng.random() < 0.1:
        return f"v{rng.choice(variables[degree])}" if degree else constant
    split = int(rng.integers(degree + 1))
    return rng.choice(
        [
            lambda: f"o{rng.integers(2)} {part(degree)} {part(split)}",
            lambda: f"o2 {part(split)} {part(degree - split)}",
            lambda: f"o3 {part(degree)} o39 {constant}",
            lambda: f"o16 {part(degree)}",
            lambda: f"o5 {part(degree // 2)} n2",
            lambda: f"o5 {part(degree)} n1",
            lambda: f"o54 3 {part(split)} {part(degree)} {part(degree)}",
        ]
    )()


@pytest.mark.parametrize("seed", range(40))
def test_random_expressions_with_defined_variables(judge, tmp_path, seed):
    rng, path = np.random.default_rng(seed), tmp_path / "model.nl"
    linear = random_expression(rng, 1, 3, {1: [0, 1, 2]}).replace(" ", "\n")
    quadratic = random_expression(rng, 2, 3, {1: [0, 1, 3], 2: [2]}).replace(" ", "\n")
    defined = f"V3 2 0\n0 1.5\n2 -2\n{linear}\nV4 0 0\n{quadratic}\n"
    objective, row = (random_expression(rng, degree, 4, {1: [0, 1, 2, 3], 2: [0, 4]}) for degree in (2, 1 + seed % 2))
    path.write_text(small_nl(objective, row, "0 -1 4", before=defined, defined=2))
    assert_same_functions(judge, path)
    assert_same_in_binary(judge, path, tmp_path)


# Unless zero is a breakpoint, the library's own value can jump there.
PIECE = "o64 4 n-1 n-2 n0.5 n0 n2 n1 n3"


@pytest.mark.parametrize(
    ("expression", "pieces", "columns"),
    [
        (f"{PIECE} v1", 1, 0),
        (f"o1 o2 n3 {PIECE} v1 o2 {PIECE} v2 n0.5", 2, 0),
        (f"o54 3 o77 v0 o16 o3 {PIECE} v0 n4 o64 2 n2 n1 n-2 v2", 2, 0),
        ("o0 v4 o2 n2 v4", 1, 0),
        (f"{PIECE} v3", 1, 1),
        (f"{PIECE} v4", 2, 1),
    ],
)
def test_piecewise_linear_terms(judge, tmp_path, expression, pieces, columns):
    path, inner = tmp_path / "model.nl", "\n".join(f"o2 n-2 {PIECE} v2".split())
    for parts in {"objective": expression}, {"constraint": expression}:
        path.write_text(small_nl(**parts, before=f"V3 2 0\n0 1.5\n2 -2\nn1\nV4 1 0\n1 1\n{inner}\n", defined=2))
        assert_same_functions(judge, path)
        model = pbc.read(path)
        assert (len(model.pieces), model.columns, model.rows) == (pieces, 3 + columns, 1 + columns)


ROW, OTHER, EQUATION = "o23 o0 v0 o2 n2 v1 n4", "o28 o1 v0 n1 v1", "o24 o3 v0 n2 v1"
# With the count of rows that the library makes of each, or -1 if it does not see an indicator there.
LOGIC = [
    *((f"o20 {test} {ROW}", 1) for test in ("o24 v2 n0", "o30 v2 n1", "o28 v2 n1", "o23 v2 n0", "o22 n0 v2")),
    (f"o20 {ROW} o29 v2 n0.5", 1),
    (f"o20 o30 v2 n0 o21 {ROW} {OTHER}", 2),
    (f"o20 o30 v2 n0 o70 3 o23 n1 v0 o23 v0 n3 {OTHER}", 3),
    (f"o72 o24 v2 n1 {ROW} {OTHER}", 2),
    (f"o72 o24 v2 n1 {EQUATION} n1", -1),
    (f"o72 o34 o24 v2 n1 {ROW} n0", -1),
    (f"o72 {ROW} o24 v2 n1 n1", -1),
    (f"o21 o20 v2 {ROW} o20 o34 v2 {OTHER}", -1),
    *((f"o73 o24 v2 n1 {claim}", -1) for claim in (ROW, EQUATION, f"o21 {ROW} {EQUATION}", "n1")),
    (f"o73 o34 {OTHER} o30 v2 n1", -1),
]


@pytest.mark.parametrize(("logical", "rows"), LOGIC)
def test_indicators_hold_where_the_library_says_that_the_logic_does(judge, tmp_path, logical, rows):
    path = tmp_path / "model.nl"
    path.write_text(small_nl(side="3", logical=[logical], binaries=1))
    model, points = pbc.read(path), np.array(list(itertools.product(np.arange(0, 5, 0.5), [0, 1, 1.25, 2], [0, 1])))
    rests = list(itertools.product([0, 1], repeat=model.columns - 3))
    ours = [any(not violations(model, np.r_[x, rest]) for rest in rests) for x in points]
    assert ours == [line == "1" for line in judge("logic", path, points=points)[:-1]] and 0 not in model.indicators
    assert int(judge("indicators", path)[0]) == rows and rows in (-1, len(model.indicators))


@pytest.mark.parametrize(
    "suffixes",
    [
        [(4, "sosno", [3, -1, 3, -1, 0, -1]), (4, "ref", [2, 1, 1, 2, 0, 3.5])],
        [(0, "sos", [17, 17, 17, 36, 36, 0]), (4, "sosref", [3, 1, 2, 0, 1, 0])],
        [(0, "sos", [17, 17, 17, 0, 19, 19]), (4, "sosref", [1, 2, 3, 0, 0, 0]), (1, "sos", [0, 2])],
    ],
)
def test_sets_are_those_of_the_library(judge, tmp_path, suffixes):
    (tmp_path / "model.nl").write_text(nl_text(pbc.Model(np.ones(6), np.ones((2, 6)), 1), suffixes))
    lines = [numbers(line) for line in judge("sets", tmp_path / "model.nl")[:-1]]
    theirs = [(line[0], line[1::2][np.argsort(line[2::2])].tolist()) for line in lines]
    assert theirs and [(each.kind, each.columns.tolist()) for each in pbc.read(tmp_path / "model.nl").sets] == theirs


@pytest.mark.parametrize("is_binary", [False, True])
@pytest.mark.parametrize("options", ["3 1 1 0", "3 0 3 0 1e-07", "0"])
@pytest.mark.parametrize("model", [random_lp(1), random_qp(2), knapsacks(items=10)], ids=["LP", "QP", "MIP"])
def test_the_library_reads_our_sol(judge, tmp_path, model, options, is_binary):
    (tmp_path / "text.nl").write_text(nl_text(model, options=options))
    stub = tmp_path / "model"
    judge("binary", tmp_path / "text", stub) if is_binary else shutil.copy(tmp_path / "text.nl", f"{stub}.nl")
    assert main([str(stub), "-AMPL", "threads=1", "sensitivity"]) == 0
    assert Path(f"{stub}.sol").read_bytes().startswith(b"\6\0\0\0binary") == is_binary
    code, x, duals, message, *_ = judge("read", stub)
    result = pbc.solve(model, threads=1, sensitivity=True)
    assert int(code) == result.code and message.endswith(f"objective {result.objective:.10g}")
    assert numbers(x) == pytest.approx(result.x) and numbers(duals) == pytest.approx(result.duals)


@pytest.mark.parametrize("is_binary", [False, True])
def test_our_sol_has_the_bytes_of_the_librarys_suffixes_and_tables_included(judge, tmp_path, is_binary):
    stub = tmp_path / "text"
    Path(f"{stub}.nl").write_text(nl_text(pbc.Model([1, 1], [[1, 2], [3, 4]], 1)))
    if is_binary:
        judge("binary", stub, stub := tmp_path / "binary")
    judge("write", stub)
    statuses = Suffix("sstatus", VARIABLE, np.array([1, 3]), "1\tbas\tin\n3\tlow\tout")
    ray = Suffix("dunbdd", CONSTRAINT, np.array([0, -2.5]))
    reply = Reply("the message", 210, np.array([1.5, -2]), np.array([1.25, 0]), [statuses, ray])
    write_sol(tmp_path / "ours.sol", NlFile(Source(f"{stub}.nl")).header, reply)
    assert (tmp_path / "ours.sol").read_bytes() == Path(f"{stub}.sol").read_bytes()
