"""Lines, planes and rigid motions by orthogonal least squares. Points are (trials, points, 3)."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.geometry.vectors import Frame, unit


class Flat(NamedTuple):
    point: Floats  # the centroid
    direction: Floats  # along a line, or normal to a plane; its sign is arbitrary


def by_coordinate(points: Floats) -> Floats:
    """(coordinate, points, trials), in which numpy's inner loops run over the trials."""
    return np.ascontiguousarray(points.transpose(2, 1, 0))


def fit_line(points: Floats) -> Flat:
    """Along the largest eigenvector of the scatter matrix S = Σ (p − centroid)·(p − centroid)ᵀ."""
    centroid, scatter = _scatter(by_coordinate(points))
    return Flat(centroid.T, _dominant(scatter))


def fit_plane(points: Floats) -> Flat:
    """Its normal is the smallest eigenvector of the scatter matrix."""
    centroid, (xx, yy, zz, yz, xz, xy) = _scatter(by_coordinate(points))
    # The adjugate's largest eigenvector is the scatter's smallest.
    diagonal = [yy * zz - yz * yz, xx * zz - xz * xz, xx * yy - xy * xy]
    adjugate = np.array([*diagonal, xy * xz - xx * yz, xy * yz - yy * xz, xz * yz - zz * xy])
    return Flat(centroid.T, _dominant(adjugate))


def spreads(points: Floats) -> Floats:
    """RMS extents of one set of points, (n, 3), along its three principal axes, largest first."""
    values = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    return np.asarray(np.pad(values, (0, 3 - len(values))) / np.sqrt(len(points)))


def fit_motion(nominal: Floats, measured: Floats) -> Frame:
    """The nominal's own frame as it lies among the measured points (Kabsch 1976).

    With the centred points N and M, each (..., points, 3), and the SVD NᵀM = U·Σ·Vᵀ:

        axes = U·diag(1, 1, det(U·Vᵀ))·Vᵀ

    The last factor of the diagonal rules out a reflection.
    """
    centre, measured_centre = (
        nominal.mean(axis=-2, keepdims=True),
        measured.mean(axis=-2, keepdims=True),
    )
    left, _, right = np.linalg.svd(
        np.swapaxes(nominal - centre, -1, -2) @ (measured - measured_centre)
    )
    left[..., 2] *= np.sign(np.linalg.det(left @ right))[..., None]
    axes = left @ right
    return Frame((measured_centre - centre @ axes)[..., 0, :], axes)


def _scatter(coordinates: Floats) -> tuple[Floats, Floats]:
    """The centroids (3, trials), and the scatter matrices as xx, yy, zz, yz, xz, xy (6, trials)."""
    centroid = coordinates.mean(axis=1)
    x, y, z = coordinates - centroid[:, None]
    pairs = ((x, x), (y, y), (z, z), (y, z), (x, z), (x, y))
    return centroid, np.array([np.einsum("pt,pt->t", a, b) for a, b in pairs])


def _dominant(matrix: Floats) -> Floats:
    """The largest eigenvector of symmetric matrices, given as xx, yy, zz, yz, xz, xy.

    Squaring until only that one is left is ten times as fast as LAPACK on many small matrices.

    It is the power method, M ← (M / trace M)², on (6, trials). The trace of the square is 1 only
    for a matrix of rank one, whose columns are then the eigenvector. Each round squares the ratio
    of the eigenvalues, so 60 rounds part any two that double precision can tell apart.
    """
    for _ in range(60):
        xx, yy, zz, yz, xz, xy = matrix / np.maximum(matrix[:3].sum(axis=0), 1e-300)
        a, b, c = yz * yz, xz * xz, xy * xy
        diagonal = [xx * xx + b + c, yy * yy + a + c, zz * zz + a + b]
        matrix = np.array(
            [
                *diagonal,
                xy * xz + yz * (yy + zz),
                xy * yz + xz * (xx + zz),
                xz * yz + xy * (xx + yy),
            ]
        )
        trace = matrix[:3].sum(axis=0)
        if not ((trace < 1 - 1e-8) & (trace > 0)).any():
            break
    xx, yy, zz, yz, xz, xy = matrix
    first, second = (xx >= yy) & (xx >= zz), yy >= zz
    column = np.where(first, [xx, xy, xz], np.where(second, [xy, yy, yz], [xz, yz, zz]))
    return unit(column.T)
