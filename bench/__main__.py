"""Print the ratio table: python -m bench [part of a comparison's name ...]"""

import os
import platform
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

import cpuinfo

import supcbi

from .harness import all_comparisons, best_times, duration


def setting():
    """The machine and the versions."""
    cpu = cpuinfo.get_cpu_info().get("brand_raw", platform.machine())
    packages = ", ".join(
        f"{name} {version(name)}" for name in ("numpy", "scipy", "pandas", "numba")
    )
    return (
        f"{cpu}, {os.cpu_count()} cores, {platform.system()}; supcbi {supcbi.__version__} on "
        f"{supcbi.SIMD}; Python {platform.python_version()}, {packages}"
    )


def goal(case, ours, peer):
    if case.min_ratio is not None:
        text, met = f"{case.min_ratio:.4g} ×", peer / ours >= case.min_ratio
    elif case.max_seconds is not None:
        text, met = duration(case.max_seconds), ours <= case.max_seconds
    else:
        return ""
    return f"{text}, {'met' if met else 'MISSED'}"


def main(wanted):
    print(setting(), end="\n\n")
    print("| Work | Per | supcbi | Peer | Its time | Peer / supcbi | Goal |")
    print("|---|---|--:|---|--:|--:|---|")
    for case in all_comparisons():
        if wanted and not any(part in case.name for part in wanted):
            continue
        with tempfile.TemporaryDirectory() as scratch:
            ours, peer = best_times(*case.prepare(Path(scratch)))
        ratio = f"{peer / ours:,.0f}" if peer > 100 * ours else f"{peer / ours:.3g}"
        row = (case.work, case.unit, duration(ours), case.peer, duration(peer), f"{ratio} ×")
        print("|", " | ".join((*row, goal(case, ours, peer))), "|", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
