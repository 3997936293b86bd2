import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr, ndtri

from engine.market.sampling import draw_shocks
from engine.market.sobol import normal_quantiles, sobol_normals


def test_quantiles_agree_with_scipy_out_to_the_last_word():
    words = np.append(np.linspace(0, 2**32 - 1, 100_001), [1, 2**31, 2**32 - 2]).astype(np.uint32)
    normals = np.empty(len(words))
    normal_quantiles(words, normals)
    np.testing.assert_allclose(normals, ndtri((words + 0.5) / 2**32), rtol=1.2e-9)


def test_each_replicate_is_a_scramble_of_scipys_sobol_points():
    """Nested scrambling relabels the cells of each axis, so it keeps the counts in every pair of axes."""
    normals = sobol_normals(seed=7, dimensions=40, blocks=range(128))
    replicates = ndtr(normals).reshape(128, 40, 2, 16).transpose(3, 0, 2, 1).reshape(16, 256, 40)
    original = stats.qmc.Sobol(40, scramble=False).random(256)

    def counts(points):
        cells = (points * 16).astype(int)
        return [
            sorted(np.bincount(16 * cells[:, i] + cells[:, j], minlength=256))
            for i in range(40)
            for j in range(i)
        ]

    assert counts(replicates[0]) == counts(replicates[15]) == counts(original)
    assert np.all(np.sort((replicates * 256).astype(int), axis=1) == np.arange(256)[:, None])


@pytest.mark.parametrize("sampling", ["sobol", "antithetic", "plain"])
def test_a_single_path_is_independent_standard_normals_and_so_are_replicates(sampling):
    seeds = 2000
    draws = np.array(
        [draw_shocks(sampling, seed, 12, range(5, 6))[0, ..., :2].ravel() for seed in range(seeds)]
    )
    assert stats.kstest(draws.ravel(), "norm").pvalue > 1e-4
    # Among 96 * 95 / 2 correlations, 5.5 standard errors are passed twice in 10,000 times.
    assert np.abs(np.corrcoef(draws.T) - np.eye(96)).max() < 5.5 / np.sqrt(seeds)
    assert np.abs(draws.var(axis=0) - 1).max() < 5 * np.sqrt(2 / seeds)


def test_antithetic_pairs_share_a_replicate():
    shocks = draw_shocks("antithetic", 1, 5, range(3))
    assert np.array_equal(shocks[..., :16], -shocks[..., 16:])


def test_the_first_dimension_stays_stratified_past_256_points_and_its_tails_mirror_the_rest():
    points = ndtr(sobol_normals(seed=3, dimensions=2, blocks=range(512))[:, 0]).reshape(1024, 16)
    assert np.all(np.sort((points * 1024).astype(int), axis=0) == np.arange(1024)[:, None])
    offsets = np.sort(points[:256], axis=0) * 256 % 1
    np.testing.assert_allclose(offsets[[0, -1]], 1 - offsets[[1, 100]], atol=1e-6)
