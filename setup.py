"""Builds the one extension. Everything else is declared in pyproject.toml."""

import os
from pathlib import Path

import numpy
from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

# Set by tools/sanitize.
CHECKED = os.environ.get("SUPCBI_CHECKED_BUILD") == "1"

# Neither math flag changes a result. They let loops with a sqrt or a branch be vectorized.
GNU_FLAGS = ["-O3", "-g0", "-fno-math-errno", "-fno-trapping-math"]
SANITIZERS = [
    "-fsanitize=address,undefined,float-cast-overflow",
    "-fno-sanitize-recover=all",
]


class BuildCore(build_ext):
    def build_extension(self, extension):
        if CHECKED:
            extension.extra_compile_args = ["-O1", "-g1", "-fno-wrapv", *SANITIZERS]
            extension.extra_link_args = SANITIZERS
        elif self.compiler.compiler_type != "msvc":
            extension.extra_compile_args = GNU_FLAGS
        super().build_extension(extension)


core = Extension(
    "supcbi._core",
    ["src/supcbi/_core.pyx"],
    include_dirs=["src/supcbi/_kernels", numpy.get_include()],
    depends=[path.as_posix() for path in Path("src/supcbi/_kernels").rglob("*.h")],
)
directives = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
    "show_performance_hints": not CHECKED,
    "wraparound": False,
    "cdivision": True,
}

setup(
    ext_modules=cythonize(
        [core],
        build_dir="build/checked" if CHECKED else "build",
        include_path=["src"],
        compiler_directives=directives,
    ),
    cmdclass={"build_ext": BuildCore},
)
