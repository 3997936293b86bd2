import numpy as np
import pytest

from engine.forecast.projection import QUANTILES
from engine.forecast.summary import EXACT_PATHS, Summary


def summarised(paths):
    """A skewed series, a rare event, one pinned at a floor, one that some paths lack, and one that all do."""
    normal = np.random.default_rng(1).standard_normal(paths)
    values = np.array(
        [
            np.exp(normal),
            normal > 2,
            np.maximum(normal, 0.2),
            np.where(normal > 1, np.nan, normal),
            np.nan * normal,
        ]
    )
    summary = Summary(len(values), paths)
    for start in range(0, paths, 128):
        summary.add(values[:, start : start + 128])
    return values, summary


@pytest.mark.parametrize("paths", [32, 1056, EXACT_PATHS])
def test_few_paths_are_exact(paths):
    values, summary = summarised(paths)
    assert summary.quantiles(QUANTILES)[:4] == pytest.approx(np.nanquantile(values[:4], QUANTILES, axis=1).T)
    assert summary.means()[:4] == pytest.approx(np.nanmean(values[:4], axis=1))
    assert np.isnan([summary.means()[4], *summary.quantiles(QUANTILES)[4]]).all()


def test_many_paths_lose_less_than_their_own_sampling_error():
    values, summary = summarised(100_000)
    levels, found = np.array(QUANTILES), summary.quantiles(QUANTILES)
    error = np.sqrt(levels * (1 - levels) / 100_000)
    for row, quantiles in zip(values[:4], found, strict=False):
        assert np.all(np.nanquantile(row, levels - error) <= quantiles)
        assert np.all(quantiles <= np.nanquantile(row, levels + error))
    assert list(found[1]) == [0, 0, 0, 0, 0, 0, 1]
    assert np.isnan(found[4]).all()
