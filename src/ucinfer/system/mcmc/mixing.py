"""How well chains mix: rank-normalised split R-hat and effective sample sizes (ESS).

The definitions are those of Vehtari et al. (2021), arXiv:1903.08008, as ArviZ computes them.
Each chain is split in two. With n draws in a half, W the mean variance within halves and B the
variance of their means:

    V = W (n - 1) / n + B        R-hat = sqrt(V / W)        ESS = draws / (1 + 2 sum_t rho_t)

where rho_t = 1 - (W - the mean autocovariance at lag t) / V, for t >= 1.
"""

import numpy as np
from scipy.special import ndtri

from ucinfer.arrays import Floats

# The ends of the interval that reports give.
TAILS = (0.05, 0.95)


def mixing(costs: Floats) -> tuple[Floats, Floats]:
    """Per cost of (chains, draws, costs): R-hat, and the lesser of the bulk and the tail ESS."""
    each = np.moveaxis(costs, -1, 0)
    r_hat = [split_r_hat(draws) for draws in each]
    ess = [min(bulk_ess(draws), tail_ess(draws)) for draws in each]
    return np.array(r_hat), np.array(ess)


def split_r_hat(draws: Floats) -> float:
    """Of (chains, draws): the larger of the ranks' R-hat and that of distances from the median.

    The second sees chains that differ only in spread. NaN if all draws are equal.
    """
    halves = _halves(draws)
    folded = np.abs(halves - np.median(halves))
    return max(_r_hat(_normal_scores(halves)), _r_hat(_normal_scores(folded)))


def bulk_ess(draws: Floats) -> float:
    """Of (chains, draws): how many independent draws would locate the centre as well."""
    return _ess(_normal_scores(_halves(draws)))


def tail_ess(draws: Floats) -> float:
    """Of (chains, draws): the ESS of lying below a quantile, for the worse of the two TAILS."""
    return min(_ess(_halves(1.0 * (draws <= end))) for end in np.quantile(draws, TAILS))


def _halves(draws: Floats) -> Floats:
    half = draws.shape[1] // 2
    return np.vstack([draws[:, :half], draws[:, -half:]])


def _normal_scores(draws: Floats) -> Floats:
    from scipy.stats import rankdata  # Slow to import, and the other methods do without it.

    ranks = rankdata(draws).reshape(draws.shape)
    return ndtri((ranks - 3 / 8) / (draws.size + 1 / 4))


def _variances(halves: Floats) -> tuple[Floats, Floats]:
    """W and V."""
    length = halves.shape[1]
    within = halves.var(axis=1, ddof=1).mean()
    return within, within * (length - 1) / length + halves.mean(axis=1).var(ddof=1)


def _r_hat(halves: Floats) -> float:
    within, pooled = _variances(halves)
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(np.sqrt(pooled / within))


def _ess(halves: Floats) -> float:
    if np.ptp(halves) == 0:
        return float(halves.size)
    rho = _autocorrelation(halves)
    # Far lags are noise. A reversible chain's sums of two lags are positive and fall (Geyer's
    # initial monotone sequence), so the sum stops at the first pair that is not positive.
    last = (len(rho) - 3) // 2
    pairs = rho[: 2 * last + 2].reshape(-1, 2).sum(axis=1)
    stop = min(np.flatnonzero(pairs <= 0), default=last)
    # That pair's even lag still counts, which steadies the estimate for antithetic chains.
    even = rho[2 * stop] if pairs[stop] >= 0 else max(rho[2 * stop], 0)
    time = 2 * np.minimum.accumulate(pairs[:stop]).sum() - 1 + even
    return float(halves.size / max(time, 1 / np.log10(halves.size)))


def _autocorrelation(halves: Floats) -> Floats:
    """rho_t for t = 0 to n - 1."""
    length = halves.shape[1]
    spectrum = np.fft.rfft(halves - halves.mean(axis=1, keepdims=True), 2 * length)
    autocovariance = np.fft.irfft(np.abs(spectrum) ** 2)[:, :length].mean(axis=0) / length
    within, pooled = _variances(halves)
    return np.append(1, 1 - (within - autocovariance[1:]) / pooled)
