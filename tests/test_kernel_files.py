"""Each kernel file names the others that it uses, and no folder uses a later one."""

import re
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "src" / "supcbi"
KERNELS = PACKAGE / "_kernels"
FILES = {p.relative_to(KERNELS).with_suffix("").as_posix(): p for p in KERNELS.rglob("*.pxi")}
# These two gather the others. Any file may name a stage.
GATHERING = {"stages", "c_interface"}


def code_of(path):
    return re.sub(r'""".*?"""|#[^\n]*|"[^"\n]*"', "", path.read_text("utf-8"), flags=re.S)


def defined_in(path):
    """The names of its C functions, types and constants."""
    code = code_of(path)
    names = re.findall(r"^cdef (?:struct|class|enum) (\w+)", code, re.M)
    names += re.findall(r"^cdef [\w* ]+?(\w+) *[(\[=]", code, re.M)
    for block in re.findall(r"^cdef (?:enum|extern).*\n((?: .*\n|\n)+)", code, re.M):
        names += re.findall(r"^    (?:[\w*]+ )*(\w+) *(?:[(=]|$)", block, re.M)
    return set(names)


def used_by(name):
    words = set(re.findall(r"(?<![.\w])\w+", code_of(FILES[name]))) - defined_in(FILES[name])
    return {other for other in FILES.keys() - GATHERING if words & defined_in(FILES[other])}


def included(path, folder):
    for name in re.findall(r'^include "(.*)"', path.read_text("utf-8"), re.M):
        yield (folder / name).relative_to(KERNELS).with_suffix("").as_posix()
        yield from included(folder / name, (folder / name).parent)


@pytest.mark.parametrize("name", sorted(FILES.keys() - GATHERING))
def test_a_kernel_file_names_the_files_that_it_uses(name):
    opening = FILES[name].read_text("utf-8").partition("\n\n")[0]
    _, marked, listed = opening.partition("# Uses:")
    uses = used_by(name)
    line = f"# Uses: {', '.join(sorted(uses)) or 'nothing'}"
    assert marked, f"end the opening comment with: {line}"
    assert set(re.findall(r"\w+/\w+", listed)) == uses, f"it should read: {line}"
    order = list(included(PACKAGE / "_core.pyx", PACKAGE))
    later = uses - set(order[: order.index(name)])
    assert {other.partition("/")[0] for other in later} <= {name.partition("/")[0]}
