"""Writes a file under a temporary name and then renames it, so that a failed write leaves the old file as it was."""

import contextlib
import errno
import os
import shutil
import stat
import tempfile
from collections.abc import Iterator
from typing import IO

DESCRIPTOR_FOLDERS = "/dev/fd", "/proc/self/fd"
STANDARD_STREAMS = "1", "2"
MOST_LINKS = 40
NAME_KEPT = 40  # characters of the file's name in the temporary one, which must not be too long
NO_RENAME = errno.EBUSY, errno.EXDEV, errno.EPERM, errno.EACCES  # a mounted file, or another's in a sticky folder


@contextlib.contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[IO[bytes]]:
    """What is written takes the place of the file if the block ends without an exception. Raises OSError.

    A symbolic link is followed, and the file keeps its mode. Pipes, devices and open descriptors are written directly.
    """
    try:
        old = os.stat(path)
    except FileNotFoundError:
        old = None
    descriptor = _descriptor_named(os.fspath(path))
    if descriptor or old and not stat.S_ISREG(old.st_mode):
        # Opening a redirected standard stream anew would empty its file.
        with open(os.dup(int(descriptor)) if descriptor in STANDARD_STREAMS else path, "wb") as stream:
            yield stream
        return
    target = os.path.realpath(path)
    if old:
        os.close(os.open(target, os.O_WRONLY))  # a rename would replace even a file that is read-only
    folder, name = os.path.split(target)
    temporary = os.path.join(folder, f".{name[:NAME_KEPT]}.{os.urandom(6).hex()}.tmp")
    try:
        with _created(temporary, old) as file:
            yield file
            file.flush()
            if old:
                os.fsync(file.fileno())  # some file systems report a full disk only now
            if not _renamed(temporary, target, old is not None):
                _copy(file, target)
    finally:
        with contextlib.suppress(OSError):
            os.remove(temporary)


def _descriptor_named(path: str) -> str:
    """Its number, if the path leads to one, as /dev/stdout does."""
    folders = set(map(os.path.realpath, DESCRIPTOR_FOLDERS))
    for _ in range(MOST_LINKS):
        folder, name = os.path.split(path)
        if name.isdigit() and os.path.realpath(folder) in folders:
            return name
        if not os.path.islink(path):
            break
        path = os.path.join(folder, os.readlink(path))
    return ""


def _created(temporary: str, old: os.stat_result | None) -> IO[bytes]:
    """Elsewhere and nameless, if the folder takes no new file but has an old one."""
    try:
        descriptor = os.open(temporary, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o600 if old else 0o666)
    except OSError as fault:
        if old and fault.errno in (errno.EACCES, errno.EPERM, errno.EROFS):
            return tempfile.TemporaryFile()
        raise
    if old:
        for owner, group in (-1, old.st_gid), (old.st_uid, -1):
            with contextlib.suppress(OSError):
                os.fchown(descriptor, owner, group)
        with contextlib.suppress(OSError):  # a file system may have no modes
            os.fchmod(descriptor, stat.S_IMODE(old.st_mode))
    return open(descriptor, "w+b")


def _renamed(temporary: str, target: str, may_copy: bool) -> bool:
    if may_copy and not os.path.exists(temporary):
        return False
    try:
        os.replace(temporary, target)
    except OSError as fault:
        if not may_copy or fault.errno not in NO_RENAME:
            raise
        return False
    return True


def _copy(file: IO[bytes], target: str) -> None:
    """In place. The part past the old end goes first, so that a full disk shows before anything is overwritten."""
    size = file.tell()
    with open(os.open(target, os.O_WRONLY), "wb") as old:
        old_size = os.fstat(old.fileno()).st_size
        try:
            file.seek(old_size)
            offset = old_size
            while block := file.read(1 << 20):
                offset = file.seek(offset + os.pwrite(old.fileno(), block, offset))
        except BaseException:
            os.ftruncate(old.fileno(), old_size)
            raise
        file.seek(0)
        shutil.copyfileobj(file, old)
        old.truncate(size)
