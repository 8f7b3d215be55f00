"""Reads a .pxd file with Cython's parser, and writes what it declares as a stub."""

import ast
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from Cython.Compiler import Nodes
from Cython.Compiler.TreeFragment import parse_from_strings

C_TYPES = {"double": "cython.double", "float": "cython.double", "bint": "cython.bint", "void": "None"}
CONVERTED = {"cython.int": "typing.SupportsIndex", "cython.double": "typing.SupportsFloat"}
PYTHON_TYPES = {"bytearray", "bytes", "dict", "list", "set", "str", "tuple"}
HEADER = "import builtins, enum, typing\nimport cython\n"


def struct_names(tree: Any) -> set[str]:
    return {node.name for node in _statements(tree) if isinstance(node, Nodes.CStructOrUnionDefNode)}


def parse(path: Path) -> Any:
    return parse_from_strings(path.stem, path.read_text(encoding="utf-8"), level="module_pxd")


def fields_class(name: str) -> str:
    """The made-up base class that holds an extension type's attributes."""
    return f"_{name}Fields"


@dataclass
class Stub:
    """That of `cython.cimports.<module>`. What `source` defines is taken from there, with its finer annotations."""

    module: str
    source: ast.Module
    structs: set[str]
    lines: list[str] = field(default_factory=list)
    names: list[str] = field(default_factory=list)  # that the source may use, though it does not define them
    bases: dict[str, str] = field(default_factory=dict)  # of each extension type, its fields class
    attributes: dict[str, list[str]] = field(default_factory=dict)  # by the full name of that fields class
    c_only: set[str] = field(default_factory=set)  # the full names of the members that Python cannot reach

    def text(self) -> str:
        return HEADER + "".join(line + "\n" for line in self.lines)

    def read(self, tree: Any) -> None:
        for node in _statements(tree):
            match node:
                case Nodes.FromCImportStatNode():
                    for _, name, alias in node.imported_names:
                        alias = alias or name
                        self._add(alias, f"from cython.cimports.{node.module_name} import {name} as {alias}")
                case Nodes.CImportStatNode(module_name="cython"):
                    pass
                case Nodes.CClassDefNode():
                    self._extension_type(node)
                case Nodes.CStructOrUnionDefNode():
                    self._struct(node)
                case Nodes.CEnumDefNode():
                    self._enum(node)
                case Nodes.CTypeDefNode():
                    name, kind = self._declared(node.base_type, node.declarator)
                    self._add(name, f"{name}: typing.TypeAlias = {kind}")
                case Nodes.CVarDefNode() | Nodes.CFuncDefNode():
                    for name, line in self._members(node):
                        self._add(name, line)
                case _:
                    raise NotImplementedError(f"{self.module}.pxd:{node.pos[1]}: no stub for a {type(node).__name__}")

    def _add(self, name: str, *lines: str) -> None:
        if name in _defined(self.source.body):
            self.lines.append(f"from {self.module} import {name} as {name}")
        else:
            self.lines += lines
            if name not in _imported(self.source.body):
                self.names.append(name)

    def _struct(self, node: Any) -> None:
        fields = [f"    {line}" for attribute in node.attributes for _, line in self._members(attribute)]
        head = f"class {node.name}(cython.pointer[{node.name}], cython.Struct):"
        self._add(node.name, head, *fields, "    def __init__(self, *fields: object, **named: object) -> None: ...")

    def _enum(self, node: Any) -> None:
        kind = "cython.int"
        if node.name:
            members = [f"    {item.name} = ..." for item in node.items]
            self._add(node.name, f"class {node.name}(enum.IntEnum):", *members)
            kind = f"{node.name} | typing.Any"  # so that a local which starts as a member may take any int
        for item in node.items:
            self._add(item.name, f"{item.name}: {kind}")

    def _extension_type(self, node: Any) -> None:
        name = node.class_name
        self._add(name)
        if node.body is None:  # a forward declaration
            return
        (definition,) = (each for each in self.source.body if isinstance(each, ast.ClassDef) and each.name == name)
        methods, assigned = _defined(definition.body), _assigned_to_self(definition)
        self.bases[name] = fields_class(name)
        self.lines += [f"class {fields_class(name)}:", "    ..."]
        base = f"cython.cimports.{self.module}.{fields_class(name)}"
        self.attributes[base] = []
        for statement in _statements(node):
            # An assignment says more of a Python object than `object` or `dict` does.
            is_object = self._type(statement.base_type).startswith(("typing.", "builtins."))
            for member, line in self._members(statement, in_class=True):
                if member not in methods:
                    self.attributes[base].append(member)
                owner = f"{self.module}.{name}" if member in methods or (is_object and member in assigned) else base
                if owner == base:
                    self.lines.append(f"    {line}")
                if statement.visibility == "private" and not statement.overridable:
                    self.c_only.add(f"{owner}.{member}")

    def _members(self, node: Any, in_class: bool = False) -> Iterator[tuple[str, str]]:
        """The name and the stub of each variable or function in a declaration."""
        for declarator in node.declarators if isinstance(node, Nodes.CVarDefNode) else [node.declarator]:
            kind, inner = self._unwrapped(self._type(node.base_type), declarator)
            if isinstance(inner, Nodes.CFuncDeclaratorNode) and isinstance(inner.base, Nodes.CNameDeclaratorNode):
                arguments = ["self"] * in_class
                for place, argument in enumerate(inner.args[in_class:]):
                    name, its_type = self._declared(argument.base_type, argument.declarator)
                    arguments.append(f"{name or f'_{place}'}: {its_type}{' = ...' * bool(argument.default)}")
                yield inner.base.name, f"def {inner.base.name}({', '.join(arguments)}) -> {kind}: ..."
            else:
                name, kind = self._declared(node.base_type, declarator)
                yield name, self._attribute(name, kind) if in_class else f"{name}: {kind}"

    def _attribute(self, name: str, kind: str) -> str:
        """A property, because Cython converts what is assigned."""
        read, written = kind, CONVERTED.get(kind, kind)
        if kind.startswith("cython.pointer"):
            written = f"{kind} | builtins.list[typing.Any] | builtins.bytes | builtins.bytearray"
        elif kind.isidentifier() and kind not in self.structs:  # any may hold None, and only a comment says which do
            read, written = f"{kind} | typing.Any", f"{kind} | None"
        getter, setter = f"def {name}(self) -> {read}: ...", f"def {name}(self, value: {written}) -> None: ..."
        return "\n    ".join(["@builtins.property", getter, f"@{name}.setter", setter])

    def _declared(self, base_type: Any, declarator: Any) -> tuple[str, str]:
        kind, inner = self._unwrapped(self._type(base_type), declarator)
        if isinstance(inner, Nodes.CFuncDeclaratorNode):  # a pointer to a function
            arguments = [self._declared(each.base_type, each.declarator)[1] for each in inner.args]
            return inner.base.base.name, f"typing.Callable[[{', '.join(arguments)}], {kind}]"
        return inner.name, kind

    def _unwrapped(self, kind: str, declarator: Any) -> tuple[str, Any]:
        """Moves the stars and brackets of a declarator into the type."""
        while not isinstance(declarator, Nodes.CNameDeclaratorNode | Nodes.CFuncDeclaratorNode):
            if isinstance(declarator, Nodes.CPtrDeclaratorNode | Nodes.CArrayDeclaratorNode):
                kind = pointer_to(kind, self.structs)
            declarator = declarator.base
        return kind, declarator

    def _type(self, node: Any) -> str:
        if isinstance(node, Nodes.TemplatedTypeNode):  # as in `double[2] ends`
            return pointer_to(self._type(node.base_type_node), self.structs)
        if hasattr(node, "base_type"):  # const
            return self._type(node.base_type)
        name = node.name or "object"
        if name == "object":
            return "typing.Any"
        if name in PYTHON_TYPES:
            return f"builtins.{name}"
        return C_TYPES.get(name, "cython.int") if node.is_basic_c_type else name


def pointer_to(kind: str, structs: set[str]) -> str:
    return kind if kind in structs else f"cython.pointer[{'typing.Any' if kind == 'None' else kind}]"


def _statements(node: Any) -> Iterator[Any]:
    """Those in the body of a module or a class, with `cdef extern` blocks opened."""
    for each in node.stats if isinstance(node, Nodes.StatListNode) else [node.body]:
        if isinstance(each, Nodes.StatListNode | Nodes.CDefExternNode):
            yield from _statements(each)
        elif not isinstance(each, Nodes.PassStatNode):
            yield each


def _defined(body: list[ast.stmt]) -> set[str]:
    return {each.name for each in body if isinstance(each, ast.ClassDef | ast.FunctionDef)}


def _imported(body: list[ast.stmt]) -> set[str]:
    return {name.asname or name.name for each in body if isinstance(each, ast.ImportFrom) for name in each.names}


def _assigned_to_self(definition: ast.ClassDef) -> set[str]:
    stores = (each for each in ast.walk(definition) if isinstance(each, ast.Attribute))
    return {each.attr for each in stores if isinstance(each.ctx, ast.Store) and ast.unparse(each.value) == "self"}
