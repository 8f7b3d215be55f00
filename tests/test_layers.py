"""import-linter does not see C-level imports, so they are held to its layers here."""

import re
import tomllib

from support import ROOT

C_IMPORTS = {"*.py": r"cython\.cimports\.pbc\.(\w+)", "*.pxd": r"from pbc\.(\w+)"}


def test_c_level_imports_point_down():
    contract = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]["contracts"][0]
    depth = {name: place for place, layer in enumerate(contract["layers"]) for name in layer.split(" | ")}
    edges = {
        (path.relative_to(ROOT / "pbc").parts[0], imported)
        for pattern, statement in C_IMPORTS.items()
        for path in (ROOT / "pbc").rglob(pattern)
        for imported in re.findall(statement, path.read_text())
    }
    assert ("mip", "lp") in edges
    assert not [(user, used) for user, used in edges if user != used and depth[user] >= depth[used]]
