"""Cutting a grid into blocks, and arrays that broadcast over it."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

Region = tuple[slice, ...]
Arrays = dict[str, NDArray[Any]]


def spread(all_dims: Sequence[str], dims: Sequence[Hashable], values: Any) -> NDArray[Any]:
    """A view of `values`, whose dimensions are `dims`, that has `all_dims`."""
    absent = tuple(axis for axis, dim in enumerate(all_dims) if dim not in dims)
    order = [dims.index(dim) for dim in all_dims if dim in dims]
    return np.expand_dims(np.transpose(values, order), absent)


def cut(arrays: Mapping[str, NDArray[Any]], region: Region) -> Arrays:
    """Views of `region` that leave broadcast axes as they are."""
    if not region:
        return dict(arrays)
    return {name: array[along(array.shape, region)] for name, array in arrays.items()}


def along(shape: tuple[int, ...], region: Region) -> Region:
    """`region` in an array of this shape, whose axes of length 1 broadcast."""
    return tuple(slice(None) if n == 1 else at for n, at in zip(shape, region, strict=True))


def extent(region: Region) -> tuple[int, ...]:
    """The shape of a region."""
    return tuple(at.stop - at.start for at in region)


def block_shape(shape: Sequence[int], cells: int) -> tuple[int, ...]:
    """At most `cells` cells, whole along the last dimensions, so that blocks run in C order."""
    lengths = []
    for n in reversed(shape):
        pieces = max(-(-n // max(cells, 1)), 1)
        lengths.append(max(-(-n // pieces), 1))
        cells = cells // lengths[-1] if pieces == 1 else 1
    return tuple(reversed(lengths))


def regions(shape: Sequence[int], block: Sequence[int]) -> Iterator[Region]:
    """The blocks that tile `shape`, in C order."""
    return product(
        *(
            [slice(start, min(start + step, n)) for start in range(0, n, step)]
            for n, step in zip(shape, block, strict=True)
        )
    )
