"""What both readers share: encodings, compression, damage, limits, and writing what reads back the same."""

import bz2
import gzip
import lzma
import os
import random
import re
import signal
from math import inf

import numpy as np
import pytest
from support import random_mip

from pbc.formats import text as text_files
from pbc.formats.read import read
from pbc.formats.write import write
from pbc.model.constructs import SpecialSet
from pbc.model.errors import InputError
from pbc.model.model import Model

PACKERS = {".gz": gzip.compress, ".bz2": bz2.compress, ".xz": lzma.compress}
SAMPLE = Model(
    [1.5, -2, 0],
    [[1, 2, 0], [0, -3.25, 1], [1, 0, 1]],
    [1, -inf, 2],
    [4, 7, 2],
    lower=[0, -inf, 0],
    upper=[1, 8, inf],
    integer=[1, 0, 1],
    offset=3,
    maximize=True,
    column_names=["größe", "x[1]", "z"],
    row_names=["café", "b", "c"],
)
CONSTRUCTS = {
    "m.lp": """min; x + [ 2 x ^ 2 + x * y ] / 2;st; i: b = 1 <-> x + y = 3; j: b = 0 -> y <= 1; q: [ y ^ 2 ] <= 9
        lazy constraints; x - y >= -4;bounds; 1 <= y <= 5;binary; b;semi; y;sos; s: S2:: x:1 y:2 b:3
        pwl; p: y = x -1 (0, 1) (2, 3) 1;end""".replace(";", "\n"),
    "m.mps": """ROWS; N obj; E i; L q;USERCUTS; G u;COLUMNS; x obj 1 i 1; y i 1 u 2; b q 1;RHS; r i 3;BOUNDS; BV v b
        SC v y 5;SOS; S2 s; x 1; y 2;QUADOBJ; x y 2;QCMATRIX q; y y 1;INDICATORS; FF i b 1;PWLNAM; p y x -1 1
        PWLCON; p 0 1; p 2 3;ENDATA""".replace(";", "\n"),
}


@pytest.fixture(params=["m.mps", "m.lp"])
def name(request):
    return request.param


@pytest.fixture
def text(name, tmp_path):
    write(SAMPLE, tmp_path / name)
    return (tmp_path / name).read_text(encoding="utf-8")


@pytest.mark.parametrize("block", [9, text_files.BLOCK])
def test_every_way_of_saving_gives_the_same_model(read_text, facts, text, name, block, monkeypatch):
    monkeypatch.setattr(text_files, "BLOCK", block)
    encodings = "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"
    edits = ("\n", "\r\n"), ("\n", "\r"), ("\n", " \n\n"), (" ", "\t"), (" ", "\u00a0"), ("-", "\u2212"), ("\n", "\n  ")
    forms = [text.encode(encoding) for encoding in encodings] + [text.replace(*edit) for edit in edits]
    for form in *forms, text.rstrip(), text + "\x1a":
        assert facts(read_text(form, name)) == facts(SAMPLE), form
    for other_name in name.upper(), "no_extension":
        assert facts(read_text(text, other_name)) == facts(SAMPLE)
    for suffix, pack in PACKERS.items():
        assert facts(read_text(pack(text.encode()), name + suffix.upper())) == facts(SAMPLE)


def test_a_stray_byte_does_not_change_the_names_after_it(read_text, facts, text, name, monkeypatch, caplog):
    monkeypatch.setattr(text_files, "BLOCK", 9)
    lines = text.encode().splitlines()
    lines.insert(8, b"* caf\xe9" if name == "m.mps" else b"\\ caf\xe9")
    assert facts(read_text(b"\n".join(lines), name)) == facts(SAMPLE)
    assert "Windows-1252" in caplog.text


def test_numbers_are_read_as_python_reads_them(read_text, name):
    rng = random.Random(0)
    words = ["0.1", "5.", ".5", "007", "1E+2", "9007199254740993", "999999999999999", "4.9e-324", "0." + "0" * 30 + "1"]
    for _ in range(3000):
        digits = str(rng.randrange(10 ** rng.randint(1, 22)))
        point = rng.randint(0, len(digits))
        words.append(f"{rng.choice('+-')}{digits[:point]}.{digits[point:]}{rng.choice(['', '', 'e-7', 'E12'])}")
    mps = "ROWS\n N c\nCOLUMNS\n" + "".join(f" x{j} c {word}\n" for j, word in enumerate(words)) + "ENDATA"
    lp = "min\n" + "".join(f" + {word} x{j}" for j, word in enumerate(words)) + "\nend"
    assert read_text(mps if name == "m.mps" else lp, name).cost.tolist() == list(map(float, words))


def test_a_pipe(facts, text):
    out, into = os.pipe()
    os.write(into, gzip.compress(text.encode()))
    os.close(into)
    assert facts(read(f"/dev/fd/{out}")) == facts(SAMPLE)
    os.close(out)


def test_every_truncation_is_refused(read_text, text, name):
    forms = {"": text.rstrip().encode()} | {suffix: pack(text.encode()) for suffix, pack in PACKERS.items()}
    for suffix, whole in forms.items():
        for length in range(len(whole)):
            with pytest.raises(InputError, match=re.escape(name + suffix + ":")):
                read_text(whole[:length], name + suffix)


def test_a_wrong_checksum_is_refused(read_text, text, name):
    packed = bytearray(gzip.compress(text.encode()))
    packed[-6] ^= 1
    with pytest.raises(InputError, match="damaged"):
        read_text(packed, name)


def test_files_that_hold_no_model(read_text, tmp_path, name):
    for path, cause in (tmp_path / name, "No such file"), (tmp_path, "Is a directory"):
        with pytest.raises(InputError, match=cause):
            read(path)
    for content, cause in (b"", "empty"), (b"\n \n", "empty"), (b"PK\3\4", "zip"), (b"\1\2\3\0\0", "not a text file"):
        with pytest.raises(InputError, match=cause):
            read_text(content, name)
    with pytest.raises(InputError, match=r"m\.nl:2: the file is truncated"):
        read_text("g3 1 1 0\n", "m.nl")


@pytest.mark.parametrize("limit", ["LONGEST_LINE", "LARGEST_TEXT", "SMALL_TEXT"])
def test_limits(read_text, name, limit, monkeypatch):
    monkeypatch.setattr(text_files, limit, 500_000)
    with pytest.raises(InputError, match="the limit of"):
        read_text(bz2.compress(b" " * 1_000_000), name)


def test_signal_handlers_run_during_a_read(tmp_path, name):
    write(Model(np.arange(100_000.0) / 7), tmp_path / name)
    earlier = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt) as interrupt:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0.005)
            read(tmp_path / name)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, earlier)
    assert {"read_mps", "read_lp"} & {entry.name.rpartition(".")[2] for entry in interrupt.traceback}


@pytest.mark.parametrize("is_plain", [True, False])
def test_damaged_files_give_a_model_or_an_input_error(read_text, text, name, is_plain):
    rng, text = random.Random(int(os.environ.get("PBC_FUZZ_SEED", 1))), text if is_plain else CONSTRUCTS[name]
    assert read_text(text, name).is_plain == is_plain
    pieces = re.findall(r"\s+|\S+", text)
    extras = [*"\n\t :+-*$[]\\.,<=>'", "inf", "-inf", "nan", "1e308", "S1::", "free", "OBJNAME", "RANGES", "st", "N"]
    extras += ["<-", "^", "/", "(", "é", "1e", "1d+1", "S2", "'MARKER' 'SOSORG'", "\nREFROW\n", "\nQSECTION obj\n"]
    models, cases = 0, int(os.environ.get("PBC_FUZZ_CASES", 1500))
    for _ in range(cases):
        changed = list(pieces)
        for _ in range(rng.randint(1, 4)):
            k = rng.randrange(len(changed))
            changed[k : k + rng.randint(0, 2)] = rng.choices(rng.choice([pieces, extras]), k=rng.randint(0, 2))
        try:
            model = read_text("".join(changed), name)
        except InputError as error:
            assert re.search(re.escape(name) + r"(:\d+)?: \S", str(error)) and "\n" not in str(error)
        else:
            models += 1
            assert not np.isnan(np.r_[model.cost, model.matrix.value, *model.all_bounds()]).any()
    assert 0 < models < cases / 2


@pytest.mark.parametrize("suffix", ["", *PACKERS])
def test_written_models_read_back_the_same(facts, tmp_path, name, suffix):
    odd = Model(
        [0, 1 / 3, 1e-300, 0, 1e25],
        [[0] * 5, [0.1, 0, 0, 0, -1], [0, 1, 0, 0, 0], [1, 1, 1, 0, 1]],
        [1, -inf, 0.1, -1e9],
        [inf, inf, 0.7, 1e-3],
        lower=[0, -inf, 2, -inf, 0],
        upper=[-1, -1, 2, inf, inf],
        integer=[0, 1, 0, 1, 1],
        name="odd one",
        column_names=["RHS", "BND", "MARKER", "obj", "e5"],
        row_names=["obj", "RHS", "RNG", "ENDATA"],
    )
    wide = Model(np.arange(300.0), np.ones((1, 300)), 1, 2, integer=True)
    for model in *map(random_mip, range(3 if suffix else 150)), Model([]), wide, odd:
        write(model, tmp_path / (name + suffix))
        assert facts(read(tmp_path / (name + suffix))) == facts(model)
    assert read(tmp_path / (name + suffix)).name == "odd one"


def test_names_that_do_not_fit_get_stand_ins_and_come_back(facts, tmp_path, name, caplog):
    names = ["a b", "a_b", "", "x[1,-2]", "end", "$1", "2nd", 'q"\\\n', "c#upper", "\u00a0", "n" * 300, "\udc80", "inf"]
    model = Model(
        np.ones(13), np.eye(13), 1, 2, column_names=names, row_names=names, sets=[SpecialSet(1, [0], name="a b")]
    )
    write(model, tmp_path / name)
    assert facts(read(tmp_path / name)) == facts(model)
    assert 'Column a_b_2 stands for "a b"' in caplog.text


def test_what_cannot_be_written(tmp_path):
    for model, path, cause in [
        (SAMPLE, "m.txt", "extension"),
        (SAMPLE, "missing/m.lp", "cannot write"),
    ]:
        with pytest.raises(InputError, match=cause):
            write(model, tmp_path / path)
