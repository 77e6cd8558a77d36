"""Builds the one extension. Everything else is declared in pyproject.toml."""

import os
import subprocess
from pathlib import Path

import numpy
from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

# Set by tools/sanitize.
CHECKED = os.environ.get("SUPCBI_CHECKED_BUILD") == "1"

# Neither math flag changes a result. They let loops with a sqrt or a branch be vectorized.
GNU_FLAGS = ["-O3", "-g0", "-fno-math-errno", "-fno-trapping-math"]
# The parts of GCC's -O3 that more than double the time to compile, for no speed. The worst is to
# vectorize and unroll the remainder of every lane loop again.
QUICK_GCC = [
    "--param=max-peel-branches=0",
    "--param=vect-epilogues-nomask=0",
    "-fno-gcse",
    "-fno-gcse-after-reload",
    "-fno-inline-functions",
    "-fno-ipa-cp-clone",
    "-fno-predictive-commoning",
    "-fno-schedule-insns2",
    "-fno-split-loops",
    "-fno-split-paths",
    "-fno-tree-partial-pre",
    "-fno-unswitch-loops",
    "-fno-version-loops-for-strides",
]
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
            extension.extra_compile_args = GNU_FLAGS + self.if_accepted(QUICK_GCC)
        super().build_extension(extension)

    def if_accepted(self, flags):
        """The flags, or none if this compiler objects to any."""
        command = [*self.compiler.compiler_so, *flags, "-Werror", "-fsyntax-only", "-xc", "-"]
        try:
            subprocess.run(command, input=b"int probe;\n", capture_output=True, check=True)
        except (OSError, subprocess.CalledProcessError):
            return []
        return flags


core = Extension(
    "supcbi._core",
    ["src/supcbi/_core.pyx"],
    include_dirs=["src/supcbi/_kernels", numpy.get_include()],
    depends=[path.as_posix() for path in Path("src/supcbi").rglob("*.h")],
)
directives = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
    "show_performance_hints": not CHECKED,
    "wraparound": False,
    "cdivision": True,
    # Plain built-in functions are less to compile, and still show their signatures.
    "binding": False,
    "embedsignature": True,
    "embedsignature.format": "clinic",
    "auto_pickle": False,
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
