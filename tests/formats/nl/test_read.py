import contextlib
import gzip
import os
import random
import struct
from dataclasses import replace

import numpy as np
import pytest
from lp_models import random_lp, random_qp
from nl_files import nl_text, small_nl

import pbc
from pbc.formats.nl import expression as expressions
from pbc.model.errors import InputError, Refusal

POINT = np.array([2.0, 3.0, 5.0])


def binary_nl(order="<", kind="b"):
    """Maximise 7 + 2 x0 x1 + 3 x1 with x0 + 4 x1 <= 6, x0 free, x1 in [1, 5] at priority 9."""
    header = f"{kind}3 1 1 0\n2 1 1 0 0\n0 1\n0 0\n0 2 0\n0 0 {1 + (order == '>')} 1\n0 0 0 0 1\n2 1\n0 0\n0 0 0 0 0\n"
    op = "h" if kind == "z" else "i"
    records = [
        ("ciii8sii", b"S", 0, 1, 8, b"priority", 1, 9),
        ("cicd", b"C", 0, b"n", 0),
        (f"ciic{op}ch", b"O", 0, 1, b"o", 0, b"s", 7),
        (f"c{op}cic{op}cici", b"o", 2, b"l", 2, b"o", 2, b"v", 0, b"v", 1),
        ("ccd", b"r", b"1", 6),
        ("cccdd", b"b", b"3", b"0", 1, 5),
        ("cii", b"k", 1, 1),
        ("ciiidid", b"J", 0, 2, 0, 1, 1, 4),
        ("ciiid", b"G", 0, 1, 1, 3),
    ]
    return header.encode() + b"".join(struct.pack(order + form, *values) for form, *values in records)


@pytest.mark.parametrize("seed", range(4))
def test_a_model_reads_back(read_text, facts, seed):
    model = replace(random_qp(seed), start=[np.nan, *range(8)])
    back = read_text(nl_text(model), "m.nl")
    assert facts(back) == facts(model) and np.array_equal(back.start, model.start, equal_nan=True)
    assert back.quadratic.value == pytest.approx(model.quadratic.value)


@pytest.mark.parametrize(("order", "kind", "name"), [("<", "b", "m.nl"), (">", "b", "m.nl"), ("<", "z", "unknown")])
def test_binary(read_text, order, kind, name):
    model = read_text(binary_nl(order, kind), name)
    assert (model.objective(POINT[:2]), model.matrix.times(POINT[:2]), model.row_upper) == (28, 14, 6)
    assert model.maximize and (model.integer.tolist(), model.priority.tolist()) == ([False, True], [0, 9])
    assert (model.lower.tolist(), model.upper.tolist()) == ([-np.inf, 1], [np.inf, 5])


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.replace("\n", "\t# größe\n").encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: gzip.compress(text.encode()),
    ],
)
def test_other_layouts(read_text, facts, change):
    assert facts(read_text(change(nl_text(random_lp(0))), "m.nl")) == facts(random_lp(0))


def test_integers_end_each_group_of_variables(read_text):
    lines = nl_text(pbc.Model(np.ones(12))).split("\n")
    lines[4], lines[6] = "5 8 2", "1 2 1 1 2"
    assert np.flatnonzero(read_text("\n".join(lines), "m.nl").integer).tolist() == [1, 4, 6, 7, 9, 10, 11]


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("o1 v1 o1 v2 o16 n4", -6),
        ("o2 o0 v0 n1 o1 v1 v2", -6),
        ("o16 o2 o2 v1 v2 o5 n2 n3", -120),
        ("o3 o77 o0 v0 v1 o15 n-5", 5),
        ("o76 o54 3 v0 v1 o16 v1 n2", 4),
        ("o0 o5 v1 n0 o54 0", 1),
        ("o2 n2 o64 3 n-1 n-2 n0.5 n1 n3 v1", 13),
        ("o64 3 n-1 n-2 n0.5 n1 n3 n-4", 1),
    ],
)
def test_expressions(read_text, expression, value):
    assert read_text(small_nl(expression), "m.nl").objective(POINT) == value + POINT[0]


def test_a_constant_in_a_row_moves_to_its_sides(read_text):
    model = read_text(small_nl(constraint="o0 n1.5 o2 n2 v1", side="0 2 4"), "m.nl")
    assert (model.row_lower, model.row_upper, model.matrix.times(POINT)) == (0.5, 2.5, 8)


def test_only_the_first_objective_counts(read_text, caplog):
    text = small_nl("n5", after="O1 1\no44\nv0\n").replace("3 1 1 0 0 0", "3 1 2 0 0 0")
    model = read_text(text, "m.nl")
    assert (model.objective(POINT), model.maximize) == (7, False) and "solving the first" in caplog.text


def test_no_objective(read_text):
    text = small_nl().replace("3 1 1 0 0 0", "3 1 0 0 0 0").replace("O0 0\nn0\n", "").replace("\n3 3\n", "\n3 0\n")
    assert read_text(text.split("G0")[0], "m.nl").objective(POINT) == 0


def test_names_and_stale_names(read_text, tmp_path, caplog):
    (tmp_path / "m.row").write_text("Limit['New York']\nCost\n")
    (tmp_path / "m.col").write_text("a\nb\n")
    model = read_text(small_nl(), "m.nl")
    assert (model.row_names, model.column_names) == (("Limit['New York']",), None) and "m.col" in caplog.text


@pytest.mark.parametrize(
    ("parts", "code", "words"),
    [
        ({"constraint": "o41 v0"}, 550, "Limit has the operator sin"),
        ({"constraint": "o2 v0 o2 v1 v2"}, 550, "Limit has a product of degree above two"),
        ({"constraint": "v3", "before": "V3 0 0\no3\nn1\nv0\n", "defined": 1}, 550, "Limit has the operator /"),
        ({"objective": "o5 v0 n0.5"}, 551, "has the power 0.5"),
        ({"objective": "o11 2 v0 v1"}, 551, "has the operator min"),
        ({"constraint": "o2 v0 o64 2 n-1 n3 n1 v0"}, 550, "Limit has a product with a piecewise-linear term"),
        ({"constraint": "o64 2 n-1 n3 n1 o77 v0"}, 550, "Limit has a piecewise-linear term of a product"),
        ({"logical": ["o74 2 v0 v1"]}, 563, "Other"),
        ({"logical": ["o20 o30 v0 n1 o23 v1 n2"]}, 563, "Other"),
        ({"logical": ["o20 o30 v2 n1 o23 o77 v1 n2"], "binaries": 1}, 563, "Other"),
        ({"logical": ["o20 o30 v2 n1 o20 o23 v0 n1 o23 v1 n2"], "binaries": 1}, 563, "Other"),
        ({"logical": ["o23 v1 n2"]}, 563, "Other"),
        ({"side": "5 1 2"}, 590, "complementarity constraints (Limit)"),
    ],
)
def test_refusals_name_the_part_at_fault(read_text, tmp_path, parts, code, words):
    (tmp_path / "m.row").write_text("Limit\nOther\n")
    with pytest.raises(Refusal) as caught:
        read_text(small_nl(**parts), "m.nl")
    assert caught.value.code == code and words in str(caught.value)


@pytest.mark.parametrize(("mark", "lazy"), [(1, [1]), (2, [2]), (7, None)])
def test_lazy_rows(read_text, caplog, mark, lazy):
    model = read_text(small_nl(before=f"S1 1 lazy\n0 {mark}\n"), "m.nl")
    assert np.array_equal(model.lazy, lazy) and ("ordinary row" in caplog.text) == (lazy is None)


@pytest.mark.parametrize(
    ("suffixes", "sets"),
    [
        ("S4 3 sosno;0 -4;1 -4;2 -4;S4 2 ref;0 2.5;2 1", [(2, [1, 2, 0])]),
        ("S0 3 sosno;0 1;1 -1;2 1", [(2, [1]), (1, [0, 2])]),
        ("S0 3 sos;0 17;1 19;2 17;S4 2 sosref;0 2;2 1", [(2, [2, 0])]),
        ("S0 3 sos;0 36;1 16;2 36;S4 2 sosref;0 1;2 2", [(1, [1]), (1, [0, 2])]),
    ],
)
def test_sets(read_text, suffixes, sets):
    model = read_text(small_nl(before=suffixes.replace(";", "\n") + "\n"), "m.nl")
    assert [(each.kind, each.columns.tolist()) for each in model.sets] == sets


def test_defined_variables_count_against_the_limit_at_each_use(read_text, monkeypatch):
    text = small_nl("o54 500 " + "v3 " * 500, before="V3 3 0\n0 1\n1 1\n2 1\no77\no0\nv0\nv1\n", defined=1)
    assert read_text(text, "m.nl").objective(POINT) == 500 * 35 + POINT[0]
    monkeypatch.setattr(expressions, "MOST_TERMS", 100)
    with pytest.raises(InputError, match="more than the limit of 100 terms"):
        read_text(text, "m.nl")


def test_damaged_logic_and_pieces_give_a_model_or_an_input_error(read_text):
    rng, piece = random.Random(int(os.environ.get("PBC_FUZZ_SEED", 1))), "o64 2 n-1 n3 n1"
    logical = ["o72 o24 v2 n1 o21 o23 v0 n2 o28 v1 n1 n1", "o73 o34 o30 v2 n0 o24 o0 v0 v1 n3"]
    suffixes = "S4 2 sosno\n0 -1\n1 -1\nS0 2 sos\n0 17\n1 17\nS1 1 lazy\n0 1\n"
    text = small_nl(f"o2 n2 {piece} o0 v0 v1", f"o0 o77 v1 {piece} v0", before=suffixes, logical=logical, binaries=1)
    lines, models = text.split("\n"), 0
    extras = ["ninf", "n-inf", "n1e308", "n0", "o20", "o70\n2", "o71\n0", "o64\n0", "o22", "o29", "1 1e300", "0 inf"]
    for _ in range(int(os.environ.get("PBC_FUZZ_CASES", 1500))):
        changed = list(lines)
        for k in rng.sample(range(10, len(lines)), rng.randint(1, 2)):
            changed[k] = rng.choice([line for line in lines[10:] + extras if line[:1] == lines[k][:1]])
        with contextlib.suppress(InputError):
            assert read_text("\n".join(changed), "m.nl").columns >= 3
            models += 1
    assert models > 0


def test_a_long_chain_of_logic(read_text):
    model = read_text(
        small_nl(logical=["o20 o24 v2 n0 " + "o21 o23 v0 n1 " * 5000 + "o34 " * 5000 + "n1"], binaries=1), "m.nl"
    )
    assert model.indicators == dict.fromkeys(range(1, 5001), (2, 1))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("g3", "x3", "m.nl:1: this is not a .nl file"),
        ("g3", "g12", "m.nl:1: expected up to 9 options"),
        ("3 1 1 0 0 0", "3000000000000 1 1 0 0 0", "m.nl:2: the header claims 3000000000000 variables"),
        ("3 1 1 0 0 0", "3 -5 1 0 0 0", "m.nl:2: expected 3 counts"),
        ("3 1 1 0 0 0", "4 1 1 0 0 0", "m.nl:21: expected range 4 of the header's 4 in the b segment"),
        ("3 3 3", "4 3 3", "m.nl:5: these counts"),
        ("1\n0 0 0 0 0", "1\n0 1 0 0 0", "m.nl:7: there are more integer variables"),
        ("\n3 3\n", "\n4 3\n", "the J segments hold 3 nonzeros, line 8 claims 4"),
        ("C0", "C1", "m.nl:11: there is no constraint 1"),
        ("O0 0", "C0", "m.nl:13: a second C segment"),
        ("C0\nn0", "C0\no99", "m.nl:12: there is no operator 99"),
        ("C0\nn0", "C0\nv3", "m.nl:12: there is no variable 3"),
        ("C0\nn0", "C0\no3\nv0\nn0", "divides by zero"),
        ("C0\nn0", "C0\no43\nn-1", "log(-1)"),
        ("C0\nn0", "C0\no54\n2000000000", "m.nl:13: the count 2000000000 does not fit"),
        ("C0\nn0", "C0\no64\n3\nn1\nn2\nn1\nn0\nn1\nv0", "rising breakpoints"),
        ("r\n1 4", "r\n1 4,5", "m.nl:16: expected a number, found '4,5'"),
        ("r\n1 4", "r\n1 nan", "m.nl:16: NaN"),
        ("k2\n1", "k2\n0", "the k segment disagrees"),
        ("J0 3", "J0 2", "m.nl:27: expected a segment"),
        ("G0 3\n0 1", "G0 3\n0 inf", "m.nl:29: expected a finite number"),
    ],
)
def test_a_damaged_file_names_the_place(read_text, old, new, message):
    with pytest.raises(InputError) as caught:
        read_text(small_nl().replace(old, new, 1), "m.nl")
    assert message in str(caught.value)


@pytest.mark.parametrize("content", [small_nl("o2 v0 v1").encode(), binary_nl()], ids=["text", "binary"])
def test_every_truncation_is_an_error_and_no_changed_byte_crashes(read_text, content):
    refused = 0
    for at in range(2, len(content)):
        with pytest.raises(InputError, match=r"m\.nl(:\d+|: byte \d+): .*truncated"):
            read_text(content[:at], "m.nl")
        for byte in b"\0", b"9", b"\xff":
            try:
                read_text(content[:at] + byte + content[at + 1 :], "m.nl")
            except InputError:
                refused += 1
    assert refused > len(content)


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        (lambda depth: "o1 v1 " * depth + "v2", 5),
        (lambda depth: "o0 " * depth + "v1 " * (depth + 1), 3 * 200_001),
        (lambda depth: "o2 n-1 o16 " * depth + "o2 v1 v2", 15),
    ],
)
def test_a_very_deep_expression(read_text, expression, value):
    assert read_text(small_nl(expression(200_000)), "m.nl").objective(POINT) == value + POINT[0]
