"""Compiles every module of pbc that imports cython."""

import os
import re
import shlex
import shutil
import sys
import sysconfig
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

# Fused multiply-add would round differently from machine to machine, and so change a deterministic run.
C_FLAGS = ["-O3", "-g0", "-ffp-contract=off", "-fno-math-errno"]
EXTRA_FLAGS = shlex.split(os.environ.get("PBC_CFLAGS", ""))  # unlike CFLAGS, these come last and so prevail
JOBS = os.cpu_count() or 1
CYTHON_DIRECTIVES = {
    "language_level": 3,
    "cdivision": True,
    "cpow": True,
    "infer_types": True,
    "binding": False,
    "auto_pickle": False,
}


def require_compiler() -> None:
    compiler = shlex.split(os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc")[0]
    if shutil.which(compiler) is None:
        sys.exit(f"pbc needs a C compiler, and '{compiler}' was not found: install gcc or clang, or set CC.")


def extensions() -> list[Extension]:
    headers = [str(path) for path in Path("pbc").rglob("*.h")]
    return [
        Extension(
            ".".join(path.with_suffix("").parts),
            [str(path)],
            include_dirs=["pbc/native"],
            depends=headers,
            extra_compile_args=C_FLAGS + EXTRA_FLAGS,
            extra_link_args=EXTRA_FLAGS,
        )
        for path in sorted(Path("pbc").rglob("*.py"))
        if re.search(r"^import cython$", path.read_text(encoding="utf-8"), re.MULTILINE)
    ]


class TranslateAndCompile(build_ext):
    """Cython runs only here, so that the metadata and the sdist are quick to make and hold no generated C."""

    def run(self) -> None:
        require_compiler()
        translated = cythonize(
            self.extensions, build_dir="build/cython", compiler_directives=CYTHON_DIRECTIVES, nthreads=JOBS, quiet=True
        )
        for extension, done in zip(self.extensions, translated, strict=True):
            extension.sources, extension.depends = done.sources, done.depends
        super().run()


if __name__ == "__main__":
    setup(
        ext_modules=extensions(), cmdclass={"build_ext": TranslateAndCompile}, options={"build_ext": {"parallel": JOBS}}
    )
