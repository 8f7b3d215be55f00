"""Rewrites a compiled module into Python that mypy can type, with every statement still on its own line."""

import ast
from collections.abc import Iterator

from pxd_stubs import Stub, pointer_to

Edit = tuple[tuple[int, int], tuple[int, int], str]  # from and to a line and a column, and the new text
OR_ANY = " | typing.Any"  # an extension type admits None


def shadow(text: str, stub: Stub) -> str:
    lines = text.encode().splitlines(keepends=True)  # the columns of a syntax tree count bytes
    for (first, start), (last, end), new in sorted(_edits(stub.source, stub), reverse=True):
        joined = lines[first - 1][:start] + new.encode() + b"\n" * (last - first) + lines[last - 1][end:]
        lines[first - 1 : last] = joined.splitlines(keepends=True)
    return b"".join(lines).decode()


def _edits(node: ast.AST, stub: Stub) -> Iterator[Edit]:
    children = list(ast.iter_child_nodes(node))
    match node:
        case ast.Import(names=[ast.alias(name="cython")]):
            names = ", ".join(f"{name} as {name}" for name in [*stub.names, *stub.bases.values()])
            declared = f"; from cython.cimports.{stub.module} import {names}" if names else ""
            yield _end(node), _end(node), ", typing" + declared
        case ast.ClassDef(name=name, bases=bases) if name in stub.bases:
            if bases:
                yield _start(bases[0]), _start(bases[0]), f"{stub.bases[name]}, "
            else:
                after_name = node.lineno, node.col_offset + len(f"class {name}")
                yield after_name, after_name, f"({stub.bases[name]})"
        case ast.Call(func=ast.Attribute(ast.Name("cython"), "cast" | "declare"), args=[kind, *value]):
            yield _start(node.func), _end(node.func), "typing.cast"
            yield _start(kind), _end(kind), _type(kind, stub) + ("" if value else ", ...")
            children = [*value]
        case ast.AnnAssign(annotation=ast.Subscript(slice=ast.Constant(int())) as kind, value=ast.List() as items):
            yield _start(kind), _end(kind), f"list[{_type(kind.value, stub)}]"
            children = [items]
        case ast.AnnAssign(annotation=ast.Name() as kind, value=ast.Constant(None)):
            yield _end(kind), _end(kind), OR_ANY
        case ast.FunctionDef(args=arguments, returns=result, body=body):
            for argument, default in zip(reversed(arguments.args), reversed(arguments.defaults), strict=False):
                if isinstance(argument.annotation, ast.Name) and ast.unparse(default) == "None":
                    yield _end(argument), _end(argument), OR_ANY
            # An int that only signals errors, as under `except -1`, is 0 when the function runs off its end.
            if result and ast.unparse(result) == "cython.int" and not isinstance(body[-1], ast.Return | ast.Raise):
                yield _start(result), _end(result), "typing.Any"
        case ast.Call() | ast.Subscript() if _element(node):
            yield _start(node), _end(node), _type(node, stub)
            children = []
    for child in children:
        yield from _edits(child, stub)


def _element(node: ast.expr) -> ast.expr | None:
    """What a `cython.pointer` points to."""
    match node:
        case ast.Call(ast.Attribute(ast.Name("cython"), "pointer"), [element]):
            return element
        case ast.Subscript(ast.Attribute(ast.Name("cython"), "pointer"), element):
            return element
    return None


def _type(node: ast.expr, stub: Stub) -> str:
    if element := _element(node):
        return pointer_to(_type(element, stub), stub.structs)
    if isinstance(node, ast.Subscript):  # an array
        return pointer_to(_type(node.value, stub), stub.structs)
    return "typing.Any" if ast.unparse(node) == "object" else ast.unparse(node)


def _start(node: ast.expr) -> tuple[int, int]:
    return node.lineno, node.col_offset


def _end(node: ast.expr | ast.stmt | ast.arg) -> tuple[int, int]:
    assert node.end_lineno is not None and node.end_col_offset is not None
    return node.end_lineno, node.end_col_offset
