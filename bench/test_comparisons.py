"""The same comparisons under pytest-benchmark: pytest bench"""

import pytest

from .harness import all_comparisons


@pytest.mark.parametrize("side", ["supcbi", "peer"])
@pytest.mark.parametrize("case", all_comparisons(), ids=lambda case: case.name)
def test_comparison(benchmark, tmp_path, case, side):
    ours, peer = case.prepare(tmp_path)
    contender = ours if side == "supcbi" else peer
    benchmark.group = case.work
    benchmark.extra_info[f"{case.unit}s per call"] = contender.count
    benchmark(contender.run)
