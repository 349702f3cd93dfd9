"""A sparse positive-definite matrix of 6 × 6 blocks: its solves, and part of its inverse."""

from typing import Any

import numpy as np

from engine.arrays import Floats, Indices

_NARROWEST = 4  # blocks in a span; narrower ones would only lengthen the loops
# With a unit diagonal, a Cholesky pivot's square under 1e-14 is hardly more than rounding error.
_SMALLEST_PIVOT = 1e-7


class BandedSystem:
    """Reordered to a narrow band, it is block tridiagonal. Raises LinAlgError if it is singular.

    `matrix` is (6n, 6n). `linked` is (n, n), and says which blocks may be asked of the inverse.

    The order is reverse Cuthill-McKee, and the matrix is scaled to a unit diagonal. It is then cut
    into spans as wide as the band, with Aᵢ on the diagonal and Bᵢ beside it. The block LDLᵀ
    factorisation keeps the inverse of each Schur complement S, and each gain G:

        S₁ = A₁      Gᵢ = Sᵢ⁻¹Bᵢ      Sᵢ₊₁ = Aᵢ₊₁ − BᵢᵀSᵢ⁻¹Bᵢ
    """

    def __init__(self, matrix: Any, linked: Any) -> None:
        from scipy.sparse.csgraph import reverse_cuthill_mckee

        order = reverse_cuthill_mckee(linked.tocsr(), symmetric_mode=True)
        self._place = np.argsort(order)
        rows, columns = linked.nonzero()
        self._width = max(int(np.abs(self._place[rows] - self._place[columns]).max()), _NARROWEST)
        self._order = (6 * order[:, None] + np.arange(6)).ravel()
        self._scale = 1 / np.sqrt(matrix.diagonal()[self._order])
        ordered = (
            matrix.tocsr()[self._order][:, self._order]
            .multiply(self._scale)
            .multiply(self._scale[:, None])
            .tocsr()
        )
        self._spans = [
            slice(start, start + 6 * self._width)
            for start in range(0, len(self._order), 6 * self._width)
        ]
        self._inverses: list[Floats] = []
        self._gains: list[Floats] = []
        carried: Floats | float = 0.0
        for span, following in zip(self._spans, [*self._spans[1:], slice(0)], strict=True):
            root = np.linalg.cholesky(ordered[span, span].toarray() - carried)
            if root.diagonal().min() < _SMALLEST_PIVOT:
                raise np.linalg.LinAlgError
            inverse_root = np.linalg.inv(root)
            beside = inverse_root @ ordered[span, following].toarray()
            self._inverses.append(inverse_root.T @ inverse_root)
            self._gains.append(inverse_root.T @ beside)
            carried = beside.T @ beside

    def solve(self, right: Floats) -> Floats:
        """`right` is (6n, columns). Forward, xᵢ₊₁ −= Gᵢᵀxᵢ; then back, xᵢ = Sᵢ⁻¹xᵢ − Gᵢxᵢ₊₁."""
        x = right[self._order] * self._scale[:, None]
        steps = list(
            zip(self._spans, [*self._spans[1:], slice(0)], self._inverses, self._gains, strict=True)
        )
        for span, following, _, gain in steps:
            x[following] -= gain.T @ x[span]
        for span, following, inverse, gain in reversed(steps):
            x[span] = inverse @ x[span] - gain @ x[following]
        result = np.empty_like(x)
        result[self._order] = x * self._scale[:, None]
        return np.asarray(result)

    def inverse_blocks(self, first: Indices, second: Indices) -> Floats:
        """(pairs, 6, 6), by Takahashi's recurrence. Each pair must be linked.

        From the last span back, the inverse Z has Zᵢ,ᵢ₊₁ = −GᵢZᵢ₊₁,ᵢ₊₁ and Zᵢᵢ = Sᵢ⁻¹ − Zᵢ,ᵢ₊₁Gᵢᵀ.
        `band` is (spans, size, 2·size), and holds those two side by side.
        """
        width, size = self._width, 6 * self._width
        band, later = np.zeros((len(self._spans), size, 2 * size)), np.zeros((0, 0))
        for index in reversed(range(len(self._spans))):
            beside = -self._gains[index] @ later
            later = self._inverses[index] - beside @ self._gains[index].T
            strip, scale = (
                np.hstack([later, beside]),
                self._scale[index * size : (index + 2) * size],
            )
            band[index, : len(strip), : strip.shape[1]] = strip * scale[: len(strip), None] * scale
        a, b = self._place[first], self._place[second]
        low, high = np.minimum(a, b), np.maximum(a, b)
        blocks = band.reshape(len(band), width, 6, 2 * width, 6)[
            low // width, low % width, :, high - low // width * width
        ]
        return np.where((a > b)[:, None, None], blocks.transpose(0, 2, 1), blocks)
