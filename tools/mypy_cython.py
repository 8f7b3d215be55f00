"""A mypy plugin that shows it the C interfaces of the compiled modules.

At each start it writes a stub for each .pxd file, and a shadow of each compiled module, which mypy reads in the
module's place. A stub beside the module would not do: mypy would then skip the module's body.
"""

import ast
import hashlib
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pxd_stubs
from mypy.options import Options
from mypy.plugin import Plugin
from shadow_source import shadow

PACKAGE = Path("pbc")
STUBS, SHADOWS = Path("build/mypy/stubs"), Path("build/mypy/shadows")  # pyproject.toml has the first as mypy_path
INTEGERS = "char schar uchar short ushort int uint long ulong longlong ulonglong size_t Py_ssize_t Py_UCS4".split()
NUMBERS = dict.fromkeys(INTEGERS, "builtins.int") | dict.fromkeys(["float", "double"], "builtins.float")


class CythonPlugin(Plugin):
    def __init__(self, options: Options) -> None:
        super().__init__(options)
        sources = {path: path.read_text(encoding="utf-8") for path in PACKAGE.rglob("*.py")}
        compiled = {path: text for path, text in sources.items() if re.search("^import cython$", text, re.MULTILINE)}
        trees = {path.with_suffix(".py"): pxd_stubs.parse(path) for path in PACKAGE.rglob("*.pxd")}
        structs = {name for tree in trees.values() for name in pxd_stubs.struct_names(tree)}
        files = {STUBS / "cython/__init__.pyi": _cython_stub()}
        self._compiled = {_module(path) for path in compiled}
        self._c_only: set[str] = set()
        self._attributes: dict[str, list[str]] = {}
        for path in sorted({*compiled, *trees}):
            stub = pxd_stubs.Stub(_module(path), ast.parse(compiled.get(path, ""), path), structs)
            if path in trees:
                stub.read(trees[path])
                self._c_only |= stub.c_only
                self._attributes |= stub.attributes
                files[STUBS / "cython/cimports" / path.with_suffix(".pyi")] = stub.text()
                files |= {STUBS / "cython/cimports" / folder / "__init__.pyi": "" for folder in path.parents}
            if path in compiled:
                files[SHADOWS / path] = shadow(compiled[path], stub)
        _bring_up_to_date(files)
        self._digest = hashlib.sha256(repr((sorted(self._c_only), self._attributes)).encode()).hexdigest()
        options.shadow_file = [*(options.shadow_file or []), *([str(path), str(SHADOWS / path)] for path in compiled)]

    def report_config_data(self, context: Any) -> str | None:
        """What the hooks go by is in no stub, so mypy's cache must be told of it."""
        return self._digest if context.id.partition(".")[0] == PACKAGE.name else None

    def get_base_class_hook(self, fullname: str) -> Callable[[Any], None] | None:
        """An extension type takes no attribute that was not declared, which mypy knows of classes with slots."""

        def close(context: Any) -> None:
            info = context.cls.info
            info.slots = {member for base in info.mro for member in self._attributes.get(base.fullname, ())}

        return close if fullname in self._attributes else None

    def get_attribute_hook(self, fullname: str) -> Callable[[Any], Any] | None:
        return self._guard(fullname, "default_attr_type")

    def get_method_hook(self, fullname: str) -> Callable[[Any], Any] | None:
        return self._guard(fullname, "default_return_type")

    def _guard(self, fullname: str, result: str) -> Callable[[Any], Any] | None:
        """Refuses a `cdef` member to a module that is not compiled, where it would raise AttributeError."""

        def check(context: Any) -> Any:
            if context.api.tree.fullname not in self._compiled:
                context.api.fail(f'"{fullname.rpartition(".")[2]}" is cdef, so Python cannot reach it', context.context)
            return getattr(context, result)

        return check if fullname in self._c_only else None


def _module(path: Path) -> str:
    return ".".join(path.with_suffix("").parts)


def _cython_stub() -> str:
    lines = [f"{name}: TypeAlias = {kind}" for name, kind in NUMBERS.items()]
    for name, kind in (NUMBERS | {"void": "Any"}).items():
        or_bytes = " | Any" if name.endswith("char") else ""
        lines += [f"{prefix}{name}: TypeAlias = pointer[{kind}]{or_bytes}" for prefix in ("p_", "p_const_")]
        lines.append(f"pp_{name}: TypeAlias = pointer[pointer[{kind}]]")
    return Path(__file__).with_name("cython_syntax.pyi").read_text(encoding="utf-8") + "\n".join(lines) + "\n"


def _bring_up_to_date(files: dict[Path, str]) -> None:
    """An unchanged file keeps its date, by which mypy's cache goes."""
    for stale in {*STUBS.rglob("*.pyi"), *SHADOWS.rglob("*.py")} - files.keys():
        stale.unlink()
    for path, text in files.items():
        if not path.exists() or path.read_text(encoding="utf-8") != text:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text, encoding="utf-8")


def plugin(version: str) -> type[Plugin]:
    return CythonPlugin
