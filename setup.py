"""Builds the one extension. Everything else is declared in pyproject.toml."""

import os
import subprocess
import tempfile
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

# Set by tools/sanitize.
CHECKED = os.environ.get("SUPCBI_CHECKED_BUILD") == "1"

# Neither math flag changes a result. They let loops with a sqrt or a branch be vectorized.
GNU_FLAGS = ["-O3", "-g0", "-fno-math-errno", "-fno-trapping-math"]
# These parts of GCC's -O3 would more than double the time to compile, for no speed. The worst is to
# vectorize and unroll the remainder of every lane loop again. After a change here, see with
# -fopt-info-vec that the same loops are still vectorized.
NEEDLESS_PASSES = """
    code-hoisting crossjumping cse-follow-jumps dse gcse gcse-after-reload inline-functions
    ipa-cp-clone ipa-icf loop-interchange loop-unroll-and-jam partial-inlining predictive-commoning
    rerun-cse-after-loop schedule-insns2 split-loops split-paths thread-jumps tree-loop-distribution
    tree-partial-pre tree-pre tree-tail-merge tree-vrp unswitch-loops version-loops-for-strides
"""
QUICK_GCC = [
    "--param=max-peel-branches=0",
    "--param=vect-epilogues-nomask=0",
    *(f"-fno-{name}" for name in NEEDLESS_PASSES.split()),
    # Without those passes, GCC sees an overflow in Cython's memoryviews that cannot happen.
    "-Wno-stringop-overflow",
    # Cython's mark for the code that runs once, at import.
    '-DCYTHON_SMALL_CODE=__attribute__((cold, optimize("O0")))',
]
# There is only one C file. This has GCC share it among all cores.
ON_EVERY_CORE = ["-flto=auto"]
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
            choices = (QUICK_GCC + ON_EVERY_CORE, QUICK_GCC)
            flags = GNU_FLAGS + next(filter(self.accepts, choices), [])
            extension.extra_compile_args = extension.extra_link_args = flags
        super().build_extension(extension)

    def accepts(self, flags):
        """Whether a small library builds with these flags, and with no complaint."""
        compiler, linker = self.compiler.compiler_so, self.compiler.linker_so
        with tempfile.TemporaryDirectory() as folder:
            source, compiled, library = (Path(folder, f"probe.{end}") for end in ("c", "o", "so"))
            source.write_text("int exported(void) { return 0; }\n")
            try:
                for command in (
                    [*compiler, *flags, "-Werror", "-c", source, "-o", compiled],
                    [*linker, *flags, compiled, "-o", library],
                ):
                    subprocess.run(command, capture_output=True, check=True)
            except (OSError, subprocess.CalledProcessError):
                return False
            # A linker that cannot read GCC's intermediate code leaves the function out.
            return b"exported" in library.read_bytes()


core = Extension(
    "supcbi._core",
    ["src/supcbi/_core.pyx"],
    include_dirs=["src/supcbi/_kernels"],
    depends=[path.as_posix() for path in Path("src/supcbi").rglob("*.h")],
)
directives = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
    "show_performance_hints": not CHECKED,
    "wraparound": False,
    "cdivision": True,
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
