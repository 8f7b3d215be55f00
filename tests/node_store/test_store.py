import random
import resource
import signal
from contextlib import closing, contextmanager

import pytest

from pbc.directives.parse import settings_from
from pbc.node_store import store as records
from pbc.node_store.files import SMALLEST_SEGMENT, SPARSE_SHARE, NodeFileError, NoSpaceError
from pbc.node_store.store import MEGABYTE, NodeStore
from pbc.task.block import Block

SIZE = 16 * 1024


def block(key, priority=None):
    data = random.Random(key).randbytes(SIZE // 8) * 8
    return Block(data, 10, key / 2, float(key if priority is None else priority), share=0.25)


def store_in(folder, **directives):
    return closing(NodeStore(settings_from({"workfiledir": folder, "workfilelim": 1} | directives)))


def bytes_in(folder):
    return sum(path.stat().st_size for path in folder.glob("*/*.nodes"))


@contextmanager
def files_limited_to(size):
    limits, handler = resource.getrlimit(resource.RLIMIT_FSIZE), signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


def test_every_nodefile_gives_the_blocks_back_and_uses_what_it_should(tmp_path):
    uses = []
    for nodefile in range(4):
        with store_in(tmp_path, nodefile=nodefile) as store:
            chance, held = random.Random(1), {}
            for key in range(1500):
                held[key] = block(key, chance.random())
                store.put(key, held[key])
                while held and chance.random() < (0.3 if key < 1000 else 0.7):
                    wanted = chance.choice(list(held))
                    assert vars(store.take(wanted)) == vars(held.pop(wanted))
            for key in held:
                store.discard(key)
            assert store.size == bytes_in(tmp_path) == 0
            uses.append(store.use())
        assert not list(tmp_path.iterdir())
    untouched, compressed, on_disk, compressed_on_disk = uses
    assert untouched.peak_disk_bytes == compressed.peak_disk_bytes == compressed.nodes_spilled == 0
    assert compressed.peak_ram_bytes < untouched.peak_ram_bytes / 3
    assert max(on_disk.peak_ram_bytes, compressed_on_disk.peak_ram_bytes) <= MEGABYTE
    assert 0 < compressed_on_disk.peak_disk_bytes < on_disk.peak_disk_bytes / 3
    assert on_disk.nodes_spilled == compressed_on_disk.nodes_spilled > 0


def test_the_least_urgent_blocks_spill_first(tmp_path):
    with store_in(tmp_path, nodefile=2) as store:
        for key in random.Random(0).sample(range(200), 200):
            store.put(key, block(key))
        for path in tmp_path.glob("*/*.nodes"):
            path.unlink()
        assert [store.take(key).priority for key in range(MEGABYTE // SIZE)] == list(range(MEGABYTE // SIZE))
        with pytest.raises(NodeFileError, match=r"cannot read the node file .*\.nodes"):
            store.take(MEGABYTE // SIZE)


def test_a_few_survivors_do_not_pin_the_disk_space(tmp_path):
    with store_in(tmp_path, nodefile=2, workfilelim=0) as store:
        for key in range(1000):
            store.put(key, block(key))
            if key >= 100 and key % 10:
                store.discard(key - 100)
        kept = [key for key in range(1000) if key >= 900 or key % 10 == 0]
        assert store.size == bytes_in(tmp_path) < SPARSE_SHARE * len(kept) * SIZE + SMALLEST_SEGMENT
        assert all(vars(store.take(key)) == vars(block(key)) for key in kept)


@pytest.mark.parametrize("nodefile", [2, 3])
@pytest.mark.parametrize("damage", [lambda data: data[:-1], lambda data: data[:99] + b"??" + data[101:], lambda _: b""])
def test_a_damaged_file_is_named(tmp_path, nodefile, damage):
    with store_in(tmp_path, nodefile=nodefile, workfilelim=0) as store:
        store.put(1, block(1))
        (path,) = tmp_path.glob("*/*.nodes")
        path.write_bytes(damage(path.read_bytes()))
        with pytest.raises(NodeFileError, match=f"{path} is damaged"):
            store.take(1)


def test_a_full_disk_loses_no_block(tmp_path):
    with store_in(tmp_path, nodefile=2, workfilelim=0) as store:
        with files_limited_to(3 * SIZE):
            for key in range(6):
                store.put(key, block(key))
        assert isinstance(store.fault, NoSpaceError)
        assert all(vars(store.take(key)) == vars(block(key)) for key in range(6))


def test_memoryemphasis_puts_compressed_nodes_on_disk_under_the_default_limit(tmp_path):
    with store_in(tmp_path, memoryemphasis=1, workfilelim=128) as store:
        for key in range(2000):
            store.put(key, block(key % 7))
        assert store.use().peak_ram_bytes < 2000 * SIZE and 0 < bytes_in(tmp_path) < 500 * SIZE


def test_the_folder_is_tmpdir_then_tmp_then_the_current_one(tmp_path, monkeypatch):
    for name in "TMPDIR", "TMP", "current":
        (tmp_path / name).mkdir()
        monkeypatch.setenv(name, str(tmp_path / name))
    monkeypatch.chdir(tmp_path / "current")
    for name in "TMPDIR", "TMP", "current":
        with store_in("", nodefile=2, workfilelim=0) as store:
            store.put(1, block(1))
            assert bytes_in(tmp_path / name) > SIZE
        monkeypatch.delenv(name)


def test_a_record_too_long_for_a_block_of_lz4_is_a_frame(monkeypatch):
    as_a_block = records.packed(block(1), compress=True)
    monkeypatch.setattr(records, "LONGEST_BLOCK", SIZE)
    as_a_frame = records.packed(block(1), compress=True)
    assert as_a_frame.startswith(records.FRAME_MARK) and not as_a_block.startswith(records.FRAME_MARK)
    assert vars(records.unpacked(as_a_frame, True)) == vars(records.unpacked(as_a_block, True)) == vars(block(1))
