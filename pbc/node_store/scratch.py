"""Folders that last as long as one run. The run holds a lock in each, so the next can tell those of the dead."""

import contextlib
import fcntl
import glob
import os
import shutil
import socket
import tempfile

PREFIX = "pbc-nodes-"
OWNER = "owner"  # the locked file. It names the host, because a lock need not be seen from another.


class ScratchFolder:
    def __init__(self, parent: str) -> None:
        self.path = tempfile.mkdtemp(prefix=PREFIX, dir=parent)
        self._lock: int | None = None
        try:
            self._lock = os.open(os.path.join(self.path, OWNER), os.O_WRONLY | os.O_CREAT, 0o600)
            with contextlib.suppress(OSError):  # with no lock there is no name, and so nobody clears the folder
                fcntl.flock(self._lock, fcntl.LOCK_EX)
                os.write(self._lock, _this_host())
        except OSError:
            self.close()
            raise

    def close(self) -> None:
        shutil.rmtree(self.path, ignore_errors=True)
        if self._lock is not None:
            os.close(self._lock)
            self._lock = None
            with contextlib.suppress(OSError):  # NFS keeps an open file, and so its folder
                os.rmdir(self.path)


def clear_leftovers(parent: str) -> None:
    """Removes the folders of this host's runs that died."""
    for name in glob.glob(f"{PREFIX}*", root_dir=parent):
        folder = os.path.join(parent, name)
        with contextlib.suppress(OSError), open(os.path.join(folder, OWNER), "r+b") as owner:
            if owner.read(256) == _this_host():
                fcntl.flock(owner, fcntl.LOCK_EX | fcntl.LOCK_NB)
                shutil.rmtree(folder, ignore_errors=True)


def _this_host() -> bytes:
    return os.fsencode(socket.gethostname())
