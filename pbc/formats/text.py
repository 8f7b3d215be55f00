"""Files as lines of text: the one place that knows compression, encodings, line ends and the limits on size."""

import codecs
import importlib
import io
import logging
import os
import re
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, nullcontext
from itertools import chain, islice
from pathlib import Path
from typing import IO

from pbc.formats.replacing import replacing
from pbc.model.errors import InputError

FilePath = str | os.PathLike[str]

LONGEST_LINE = 1 << 28  # characters; some writers put a whole LP row on one line
LARGEST_TEXT = 1 << 34  # bytes after decompression
LARGEST_EXPANSION = 500  # text per compressed byte, once there is more text than SMALL_TEXT
SMALL_TEXT = 1 << 26
SIDE_TEXT = 1 << 22  # bytes that any side input may unpack to: a start, a basis, a file of directives or of names
SIDE_LINE = 128  # and more for each name that it may hold, beside four for each character
BLOCK = 1 << 18  # bytes read at a time, few enough for signal handlers to run without delay
LINES_AT_A_TIME = 1024  # when writing
WARNINGS_OF_A_KIND = 3  # more than these are only counted

# extension: the first bytes of such a file, and the module that opens it
COMPRESSIONS = {".gz": (b"\x1f\x8b", "gzip"), ".bz2": (b"BZh", "bz2"), ".xz": (b"\xfd7zXZ\0", "lzma")}
OTHER_ARCHIVES = {b"PK\x03\x04": "zip", b"\x28\xb5\x2f\xfd": "zstd", b"7z\xbc\xaf": "7z"}
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
STRAY_BYTE = re.compile("[\udc80-\udcff]")  # how the decoder hands on a byte that is not UTF-8
# What editors and web pages put in place of a space or a minus sign, or add unseen.
LOOKALIKES = dict.fromkeys("\u00a0\u2002\u2003\u2007\u2009\u202f\u3000", " ") | {
    "\u2212": "-",
    "\ufeff": "",
    "\u200b": "",
}


class LineError(Exception):
    """A fault in the line being read. The reader adds the place with `Source.error`."""


class Source:
    """A text file, which may be read more than once, and the warnings about it."""

    def __init__(self, path: FilePath, room: int | None = None) -> None:
        """`room` is for a side input: the bytes that it may come to if its size is hidden, by compression or a pipe."""
        self.path, self._room = os.fspath(path), room
        self._piped: bytes | None = None
        self._warnings: dict[str, list[str]] = {}
        self._counts: dict[str, int] = {}

    def allow(self, room: int) -> None:
        """Another limit for a side input, once its format is known. A pipe has been read by then, and keeps its own."""
        if self._piped is None:
            self._room = room

    def chunks(self) -> Iterator[bytes]:
        """Starts again from the top. Each chunk is whole lines in UTF-8; only the file's last may lack its newline."""
        return map(str.encode, self._batches())

    def lines(self) -> Iterator[str]:
        """Starts again from the top. The lines have no line ends."""
        return chain.from_iterable(text.removesuffix("\n").split("\n") for text in self._batches())

    def content(self, enough: int = LARGEST_TEXT) -> bytes:
        """The bytes, decompressed: all of them, or at least `enough`."""
        try:
            return b"".join(islice(self._blocks(), enough // BLOCK + 1))
        except LineError as fault:
            raise self.error(0, fault) from None

    def error(self, line: int, cause: object) -> InputError:
        """Line 0 stands for the file as a whole."""
        return InputError(self._placed(line, str(cause)))

    def warn(self, line: int, kind: str, message: str) -> None:
        """Keeps a warning for `log_warnings`, so that a file that is refused gets its error alone."""
        self._counts[kind] = self._counts.get(kind, 0) + 1
        if self._counts[kind] <= WARNINGS_OF_A_KIND:
            self._warnings.setdefault(kind, []).append(self._placed(line, message))

    def warn_once(self, line: int, message: str) -> None:
        if message not in self._counts:
            self.warn(line, message, message)

    def log_warnings(self) -> None:
        for kind, messages in self._warnings.items():
            if more := self._counts[kind] - len(messages):
                messages[-1] += f" (and {more} more like it)"
            for message in messages:
                logging.getLogger("pbc").warning("%s", message)

    def _placed(self, line: int, message: str) -> str:
        shown = "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in message)
        return f"{self.path}:{line}: {shown}" if line else f"{self.path}: {shown}"

    def _batches(self) -> Iterator[str]:
        self._warnings, self._counts = {}, {}
        done = 0  # lines handed out
        unfinished: list[str] = []
        length = 0
        newlines = io.IncrementalNewlineDecoder(None, translate=True)
        try:
            for block in chain(self._texts(), [None]):
                text = newlines.decode(block or "", final=block is None)
                if "\0" in text:
                    done += text.count("\n", 0, text.index("\0"))
                    raise LineError("this is not a text file: it holds a zero byte")
                end = text.rfind("\n") + 1
                length += text.index("\n") if end else len(text)
                if length > LONGEST_LINE:
                    raise LineError(f"the line is longer than the limit of {LONGEST_LINE} characters")
                if end:
                    whole, unfinished, length = "".join([*unfinished, text[:end]]), [], len(text) - end
                    done += text.count("\n")
                    yield whole
                unfinished.append(text[end:])
        except LineError as fault:
            raise self.error(done + 1, fault) from None
        if last := "".join(unfinished):
            yield last

    def _texts(self) -> Iterator[str]:
        blocks = self._blocks()
        first = next(blocks, b"")
        encoding = _encoding(first)
        decoder = codecs.getincrementaldecoder(encoding)("surrogateescape" if encoding == "utf-8" else "strict")
        for block in chain([first], blocks, [b""]):
            try:
                text = decoder.decode(block, final=not block)
            except UnicodeError:
                raise LineError(f"the {encoding.upper()} text is damaged or truncated") from None
            if not text.isascii():
                # Byte by byte, so that a name reads the same wherever in the file it stands.
                text, strays = STRAY_BYTE.subn(_windows_letter, text)
                if strays:
                    self.warn_once(0, "reading the bytes that are not UTF-8 as Windows-1252")
                for lookalike, meant in LOOKALIKES.items():
                    text = text.replace(lookalike, meant)
            yield text.replace("\x1a", "")  # DOS ends a file with Ctrl-Z

    def _blocks(self) -> Iterator[bytes]:
        with ExitStack() as stack:
            try:
                file = stored = stack.enter_context(self._open())
                magic = file.read(8)
                stored_size = file.seek(0, os.SEEK_END)
                file.seek(0)
            except (OSError, ValueError) as fault:
                raise self.error(0, f"cannot read the file: {_cause(fault)}") from None
            for start, archive in OTHER_ARCHIVES.items():
                if magic.startswith(start):
                    raise self.error(0, f"{archive} archives are not supported: unpack it, or use gzip, bzip2 or xz")
            damage: tuple[type[Exception], ...] = (OSError, zlib.error)
            for start, name in COMPRESSIONS.values():
                if magic.startswith(start):
                    module = importlib.import_module(name)
                    file = stack.enter_context(module.open(file))
                    damage += (getattr(module, "LZMAError", OSError),)
            size = 0
            try:
                while block := file.read(BLOCK):
                    size += len(block)
                    if max(size, stored_size) > LARGEST_TEXT:
                        raise LineError(f"the text is larger than the limit of {LARGEST_TEXT} bytes")
                    if size > SMALL_TEXT and size > LARGEST_EXPANSION * stored.tell():
                        raise LineError(f"the file expands past the limit of {LARGEST_EXPANSION} times its size")
                    if self._room is not None and size > self._room and (file is not stored or self._piped):
                        raise LineError(f"the file expands past {self._room} bytes, the limit for what it should hold")
                    yield block
            except EOFError:
                raise LineError("the compressed file is truncated") from None
            except damage as fault:
                raise LineError(f"the file is damaged: {_cause(fault)}") from None

    def _open(self) -> IO[bytes]:
        if self._piped is None:
            file = open(self.path, "rb")
            if file.seekable():
                return file
            with file:
                blocks = (self._room or LARGEST_TEXT) // BLOCK + 1
                self._piped = b"".join(islice(iter(lambda: file.read(BLOCK), b""), blocks))
        return io.BytesIO(self._piped)


def room_for(names: Iterable[str]) -> int:
    """For a side input with a line on each of these."""
    return SIDE_TEXT + sum(SIDE_LINE + 4 * len(name) for name in names)


def extension(path: FilePath) -> str:
    """In lower case, less that of the compression: ".mps" for "A.MPS.gz"."""
    name = Path(Path(path).name.lower())
    return (Path(name.stem) if name.suffix in COMPRESSIONS else name).suffix


def write_lines(path: FilePath, lines: Iterable[str]) -> None:
    """Writes UTF-8, compressed if the extension asks for it. If that fails, the old file stays."""
    compression = COMPRESSIONS.get(Path(path).suffix.lower())
    packing = importlib.import_module(compression[1]).open if compression else None
    try:
        with replacing(path) as stored, packing(stored, "wb") if packing else nullcontext(stored) as file:
            remaining = iter(lines)
            while batch := list(islice(remaining, LINES_AT_A_TIME)):
                file.write("\n".join([*batch, ""]).encode())
    except OSError as fault:
        raise InputError(f"{os.fspath(path)}: cannot write the file: {_cause(fault)}") from None


def quoted(text: str) -> str:
    """A piece of the file, cut to a length fit for a message."""
    return f"'{text}'" if len(text) <= 60 else f"'{text[:57]}...'"


def _encoding(start: bytes) -> str:
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows as a zero in every other byte.
    even, odd = start[0:8:2], start[1:8:2]
    if odd and all(even) and not any(odd):
        return "utf-16-le"
    if odd and all(odd) and not any(even):
        return "utf-16-be"
    return "utf-8"


def _windows_letter(stray: re.Match[str]) -> str:
    byte = stray[0].encode(errors="surrogateescape")
    return byte.decode("cp1252", "ignore") or byte.decode("latin-1")


def _cause(fault: Exception) -> str:
    return getattr(fault, "strerror", None) or str(fault)
