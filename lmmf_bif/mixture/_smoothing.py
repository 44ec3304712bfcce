"""A smooth density estimate of a sample, with little smoothing bias.

A plain kernel estimate widens every mode by the bandwidth, which moves every onset and fold
the same way. Here the values are first moved half a mean-shift step uphill (data sharpening).
That cancels the bias of order bandwidth², and the estimate is still a sum of Gaussians, so it
is positive and its Hilbert transform is known.
"""

from dataclasses import dataclass

import numpy as np

from .._types import Array
from ._sample import Sample
from ._target import Target, gauss_nodes

# Sharpening leaves a bias of higher order, so the best bandwidth is wider than a plain kernel's.
_WIDENING = 1.45
_ROOT_2PI = np.sqrt(2 * np.pi)


@dataclass(frozen=True, eq=False)
class Smooth:
    """A sum of Gaussians, in the standard units of a sample."""

    shares: Array
    means: Array
    sds: Array

    @classmethod
    def of(cls, sample: Sample, bandwidth: float) -> "Smooth":
        """The sharpened kernel estimate of a sample, with `bandwidth` in SDs."""
        x, n = sample.x, len(sample)
        # Isolated values get wider kernels, or each would need a pole of its own.
        k = min(max(round(n**0.5 / 3), 3), n // 2)
        padded = np.concatenate([np.full(k, -np.inf), x, np.full(k, np.inf)])
        sds = np.maximum(np.minimum(x - padded[:n], padded[2 * k :] - x) / 2, bandwidth)
        # Values within a quarter of a kernel merge into one Gaussian of their mean and variance.
        position = np.cumsum(
            np.minimum(np.diff(x, prepend=x[0]) / np.minimum(sds, np.roll(sds, 1)), 1)
        )
        starts = np.flatnonzero(np.diff(np.floor(4 * position + 0.123), prepend=-1))
        counts = np.diff(starts, append=n)
        means = np.add.reduceat(x, starts) / counts
        scatter = np.add.reduceat((x - np.repeat(means, counts)) ** 2, starts) / counts
        kernels = np.add.reduceat(sds**2, starts) / counts
        shares, variances = counts / n, kernels + scatter

        # The second pass takes its slope from the sharpened estimate, which leaves a fifth of
        # the first one's excess variance.
        moved, sds = means, np.sqrt(variances)
        for _ in range(2):
            t = (moved - means[:, None]) / sds
            pulls = shares / sds * np.exp(-t * t / 2)
            log_slope = (pulls * t / sds).sum(1) / pulls.sum(1)
            moved = means + (kernels / 2 * log_slope).clip(-sds, sds)
        return cls(shares, moved, sds)

    def pdf(self, x: Array) -> Array:
        t = (x[:, None] - self.means) / self.sds
        return np.exp(-t * t / 2) @ (self.shares / self.sds) / _ROOT_2PI

    def target(self) -> Target:
        """The estimate on quadrature nodes, with its Hilbert transform from Dawson's function."""
        from scipy.special import dawsn

        # Each panel is about as long as the scale on which the nearest kernel varies.
        reach = 3e3
        edges = [-reach]
        while edges[-1] < reach:
            edges.append(edges[-1] + (1.5 * self.sds + abs(edges[-1] - self.means) / 2).min())
        x, dx = (array.ravel() for array in gauss_nodes(np.array(edges), 4))
        t = (x[:, None] - self.means) / (np.sqrt(2) * self.sds)
        hilbert = dawsn(t) @ (self.shares / self.sds) * np.sqrt(2) / np.pi
        rho = self.pdf(x)
        return Target(x, dx, rho - 1j * hilbert, abs(1 - float(rho @ dx)))

    def stray_share(self) -> float:
        """The share of values so isolated that no pole should be spent on them."""
        return float(self.shares[self.sds > 10].sum())


def choose_bandwidth(sample: Sample) -> float:
    """Sheather and Jones's solve-the-equation bandwidth, widened to suit sharpening; in SDs."""
    n, bins, span = len(sample), 1 << 15, min(1.01 * float(abs(sample.x[[0, -1]]).max()), 16.0)
    counts = np.diff(np.searchsorted(sample.x, np.linspace(-span, span, bins + 1) + 1e-6))
    pairs = np.fft.irfft(abs(np.fft.rfft(counts, 2 * bins)) ** 2)[:bins] / n**2
    pairs[1:] *= 2
    step = 2 * span / bins
    lags = step * np.arange(bins)

    def roughness(order: int, pilot: float) -> float:
        """The integral of the density's squared derivative of this order."""
        t = lags[: int(8 * pilot / step) + 1] / pilot
        hermite = np.polynomial.hermite_e.hermeval(t, [0] * 2 * order + [1])
        total = pairs[: len(t)] @ (hermite * np.exp(-t * t / 2))
        return abs(float(total)) / (_ROOT_2PI * pilot ** (2 * order + 1))

    # Below the rounding step, the estimate would turn into a comb.
    floor = max(0.7 * sample.rounding, 3 * step, 5e-4)
    scale = min(float(sample.x[-1 - n // 4] - sample.x[n // 4]) / 1.349, 1.0) or 1.0
    for _ in range(8):
        second = roughness(2, max(1.24 * scale * n ** (-1 / 7), floor))
        third = roughness(3, max(1.23 * scale * n ** (-1 / 9), floor))
        # Iterating down from the widest sensible bandwidth finds the largest solution.
        h = 1.144 * n**-0.2
        for _ in range(30):
            pilot = max(1.357 * (second / third) ** (1 / 7) * h ** (5 / 7), floor)
            h = (2 * np.sqrt(np.pi) * n * roughness(2, pilot)) ** -0.2
        # The pilots assume a normal density of this scale. Narrow modes far apart belie that,
        # so it is lowered towards the scale that the bandwidth implies.
        implied = 2 * h * n**0.2
        if implied > 0.5 * scale:
            break
        scale = implied
    return float(max(_WIDENING * h, floor))
