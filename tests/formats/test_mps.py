import re
from math import inf

import pytest
from support import dense

from pbc.model.errors import InputError


@pytest.fixture
def mps(read_text):
    """Reads a small model with lines added to its sections. Semicolons separate lines."""

    def reader(head="", rows="", columns="", rhs=" rhs c 4;", tail="", integer=False):
        x = " x obj 1 c 2;"
        if integer:
            x = f" M 'MARKER' 'INTORG';{x} M 'MARKER' 'INTEND';"
        text = f"NAME t;{head}ROWS; N obj; L c;{rows}COLUMNS;{x}{columns}RHS;{rhs}{tail}ENDATA;"
        return read_text(text.replace(";", "\n"), "m.mps")

    return reader


@pytest.mark.parametrize(
    ("lines", "marked", "expected"),
    [
        ("", False, (0, inf, False)),
        ("", True, (0, 1, True)),
        ("LO b x 0", True, (0, inf, True)),
        ("PL b x", True, (0, inf, True)),
        ("MI b x", True, (-inf, inf, True)),
        ("UP b x 7", True, (0, 7, True)),
        ("UP b x -1", False, (-inf, -1, False)),
        ("UI b x -2", False, (-inf, -2, True)),
        ("LO b x 0; UP b x -1", False, (0, -1, False)),
        ("UP b x -1; LO b x -3", False, (-3, -1, False)),
        ("UP b x 5; MI b x", False, (-inf, 5, False)),
        ("UP b x 0", False, (0, 0, False)),
        ("FX b x -2.5", False, (-2.5, -2.5, False)),
        ("FR b x", False, (-inf, inf, False)),
        ("FR x", False, (-inf, inf, False)),
        ("BV b x", False, (0, 1, True)),
        ("BV b x 1; UP b x 1", False, (0, 1, True)),
        ("BV x 1", False, (0, 1, True)),
        ("LI b x 2", False, (2, inf, True)),
        ("up x 1.5D2 $ a comment", False, (0, 150, False)),
        ("UP x x 3", False, (0, 3, False)),
        ("LO b x -1e30; UP b x Infinity", False, (-inf, inf, False)),
        ("UP b x 5; LO other x 1", False, (0, 5, False)),
    ],
)
def test_bounds(mps, lines, marked, expected):
    model = mps(tail=f"BOUNDS; {lines};", integer=marked)
    assert (model.lower[0], model.upper[0], model.integer[0]) == expected


@pytest.mark.parametrize(
    ("kind", "width", "sides"),
    [
        ("G", -3, (5, 8)),
        ("L", 3, (2, 5)),
        ("E", 3, (5, 8)),
        ("E", -3, (2, 5)),
        ("G", 0, (5, 5)),
        ("L", 1e30, (-inf, 5)),
    ],
)
def test_ranges(mps, kind, width, sides):
    model = mps(rows=f" {kind} d;", rhs=" d 5 c 4;", tail=f"RANGES; d {width};")
    assert (model.row_lower.tolist(), model.row_upper.tolist()) == ([-inf, sides[0]], [4, sides[1]])


@pytest.mark.parametrize("head", ["OBJSENSE; MAX;", "OBJSENSE MAXIMIZE;", "objsense;max;"])
def test_sense(mps, head):
    assert mps(head=head).maximize and not mps().maximize


def test_the_objective_is_the_first_n_row_or_the_named_one(mps):
    parts = dict(rows=" N other;", columns=" y other 5;", rhs=" rhs other 3 obj 7;")
    first, named = mps(**parts), mps(head="OBJNAME; other;", **parts)
    assert (first.cost.tolist(), first.offset, first.rows) == ([1, 0], -7, 1)
    assert (named.cost.tolist(), named.offset, named.rows) == ([0, 5], -3, 1)


def test_pulp_states_the_sense_in_a_comment(read_text):
    text = "*SENSE:Maximize\nNAME\n{}ROWS\n N obj\nCOLUMNS\n x obj 1\nENDATA"
    assert read_text(text.format(""), "m.mps").maximize
    assert not read_text(text.format("OBJSENSE\n MIN\n"), "m.mps").maximize


FIXED = """\
NAME          two words
ROWS
 N  the cost
 G  row 1
COLUMNS
    MARKER                 'MARKER'                 'INTORG'
    col 1     the cost           1.5   row 1              -2.           00000010
    MARKER                 'MARKER'                 'INTEND'
    col 2     row 1     0.12345678901234567
RHS
              row 1               3.
BOUNDS
 UP           col 1               9.
ENDATA
"""


def test_fixed_names_hold_spaces(read_text):
    model = read_text(FIXED, "m.mps")
    assert (model.name, model.column_names, model.row_names) == ("two words", ("col 1", "col 2"), ("row 1",))
    assert dense(model).tolist() == [[-2, 0.12345678901234567]]
    assert (model.row_lower.tolist(), model.upper.tolist(), model.integer.tolist()) == ([3], [9, inf], [True, False])


def test_a_fault_in_a_fixed_file_is_not_blamed_on_its_spaces(read_text):
    with pytest.raises(InputError, match=r"m\.mps:13: '9,5' has a comma"):
        read_text(FIXED.replace(" 9.", "9,5"), "m.mps")


def test_names_may_look_like_sections_and_comments(read_text):
    text = "ROWS\nN *OBJ*\nG RHS\nG $d *note\nCOLUMNS\nBOUNDS *OBJ* 1 $d 2 $note\nRHS RHS 3\nRHS\nRHS RHS 4\nENDATA"
    model = read_text(text, "m.mps")
    assert (model.column_names, model.row_lower.tolist()) == (("BOUNDS", "RHS"), [4, 0])
    assert (model.cost.tolist(), dense(model).tolist()) == ([1, 0], [[0, 3], [2, 0]])


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        (dict(rows=" G c;"), "5: a second row is named 'c'"),
        (dict(rows=" X d;"), "5: a row's type must be"),
        (dict(columns=" y c 1; x obj 2;"), "8: a second column is named 'x'"),
        (dict(columns=" x c 1;"), "7: a second entry for 'x' in the row 'c'"),
        (dict(columns=" y q 1;"), "7: unknown row 'q'"),
        (dict(columns=" y c;"), "7: no value follows"),
        (dict(columns=" y;"), "7: expected a row and a value"),
        (dict(columns=" y c NaN;"), "7: 'NaN' is not a number"),
        (dict(columns=" y c 1_0;"), "7: '1_0' is not a number"),
        (dict(columns=" y c 1e999;"), "7: '1e999' is not a finite number"),
        (dict(columns=" y c 1,5;"), "7: '1,5' has a comma"),
        (dict(rhs=" rhs q 1;"), "8: unknown row 'q'"),
        (dict(tail="RANGES; r c 1 c 2;"), "10: a second range"),
        (dict(tail="BOUNDS; UP b y 1;"), "10: unknown column 'y'"),
        (dict(tail="BOUNDS; UP b x;"), "10: the UP bound of 'x' has no value"),
        (dict(tail="BOUNDS; UP b x 1; UP b x 2;"), "11: a second upper bound"),
        (dict(tail="EXTRAS; x 1;"), "9: unknown section 'EXTRAS'"),
        (dict(head="OBJSENSE; BEST;"), "3: OBJSENSE must be MIN or MAX"),
        (dict(head="OBJNAME c;"), "6: OBJNAME gives 'c'"),
        (dict(tail="BOUNDS; SC b x;"), "10: the SC bound of 'x' has no value"),
        (dict(columns=" S1 s 'MARKER' 'SOSORG';"), "7: this set has no SOSEND"),
        (dict(columns=" s 'MARKER' 'SOSEND';"), "7: no set has started"),
        (dict(head="REFROW; q;"), "3: unknown row 'q'"),
        (dict(tail="SOS; x 1;"), "10: expected a set's type"),
        (dict(tail="SOS; S1 s; y 1;"), "11: unknown column 'y'"),
        (dict(tail="SOS; S1 s; t x 1;"), "11: unknown set 't'"),
        (dict(tail="QCMATRIX q; x x 1;"), "9: unknown row 'q'"),
        (dict(tail="QCMATRIX c; x 1;"), "10: expected two columns and a value"),
        (dict(columns=" y c 1;", tail="QUADOBJ; x y 1; y x 1;"), "12: a second entry for this pair of columns"),
        (dict(tail="QUADOBJ; x x 1;QMATRIX; x x 1;"), "11: a second quadratic section for the objective"),
        (dict(tail="INDICATORS; IF c x 1;"), "10: the indicator 'x' is not binary"),
        (dict(tail="INDICATORS; IF c x 2;"), "10: an indicator's value must be 0 or 1"),
        (dict(tail="INDICATORS; IF obj x 1;"), "10: an N row has no indicator"),
        (dict(tail="PWLNAM; p x x 0 0;"), "10: the piecewise-linear constraint 'p' has no points"),
        (dict(tail="CSECTION k 0 QUAD; x;"), "10: cones (the section CSECTION) are not supported"),
    ],
)
def test_refusals(mps, parts, message):
    with pytest.raises(InputError, match=re.escape("m.mps:" + message)):
        mps(**parts)


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        (dict(tail="BOUNDS; UP b x -1;"), "m.mps:10: 'x' has a negative upper bound"),
        (dict(rhs=" one c 1; two c 2;"), "m.mps:9: ignoring a line of the RHS set 'two'"),
        (dict(rows="".join(f" N n{k};" for k in range(9))), "(and 6 more like it)"),
        (dict(integer=True), "such as 'x', are binary"),
        (dict(columns=" x obj 3;"), "m.mps:7: a second cost"),
        (dict(tail="BOUNDS; SC b x 5;"), "m.mps:10: the semi-continuous 'x' has no lower bound: taking 1"),
        (dict(columns=" y c 1;", tail="QMATRIX; x x 1; x y 1;"), "m.mps:12: QMATRIX is not symmetric"),
        (dict(tail="ENDATA;notes;"), "m.mps:10: ignoring the text after ENDATA"),
    ],
)
def test_warnings(mps, caplog, parts, message):
    mps(tail="SOS;")
    assert not caplog.records
    mps(**parts)
    assert message in caplog.text and {record.name for record in caplog.records} == {"pbc"}
