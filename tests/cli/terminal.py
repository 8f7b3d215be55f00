"""The command under a pseudo-terminal."""

import fcntl
import os
import pty
import re
import select
import struct
import subprocess
import sys
import termios

from runtime.watch import IMPORT_PATH, PATIENCE

STYLE = re.compile(r"\x1b\[[0-9;]*m")
TOKEN = re.compile(r"\x1b\[(\d+)A|\x1b\[J|\r|\n|[^\x1b\r\n]+")


class Terminal:
    def __init__(self, line, columns=100, **environment):
        self._ours, theirs = pty.openpty()
        fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", 24, columns, 0, 0))
        environment = os.environ | IMPORT_PATH | {"TERM": "xterm", "NO_COLOR": "", "PYTHONUTF8": "1"} | environment
        command = [sys.executable, "-m", "pbc", *line.split()]
        streams = dict.fromkeys(("stdin", "stdout", "stderr"), theirs)
        self.process = subprocess.Popen(command, env=environment, start_new_session=True, **streams)
        os.close(theirs)
        self._received = b""

    def __enter__(self):
        return self

    def __exit__(self, *how):
        self.process.kill()
        self.process.wait()
        os.close(self._ours)

    @property
    def output(self):
        return self._received.decode(errors="ignore")

    def screen(self):
        """What a terminal would show by now, with all that has scrolled off. It knows only the view's own codes."""
        lines, row, column = [""], 0, 0
        for token in TOKEN.finditer(STYLE.sub("", self.output)):
            if token[1]:
                row -= int(token[1])
            elif token[0] == "\x1b[J":
                lines[row:] = [lines[row][:column]]
            elif token[0] == "\r":
                column = 0
            elif token[0] == "\n":
                row += 1
                lines += [""] * (row == len(lines))
            else:
                lines[row] = lines[row][:column] + token[0] + lines[row][column + len(token[0]) :]
                column += len(token[0])
        return "\n".join(lines)

    def wait_for(self, pattern):
        while not (match := re.search(pattern, self.screen(), re.DOTALL)):
            assert self._read(), self.screen()
        return match

    def finish(self):
        while self._read():
            pass
        return self.process.wait(PATIENCE)

    def _read(self):
        assert select.select([self._ours], [], [], PATIENCE)[0], self.screen()
        try:
            part = os.read(self._ours, 2**16)
        except OSError:  # Linux's way to say that the other end is closed
            return False
        self._received += part
        return bool(part)
