"""Second solvers, in plain NumPy and SciPy. They share no code with what they check."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats

# A simulated figure may miss by this many standard errors: by chance, 6 times in 100,000.
SIGMAS = 4.0


def sd_share(trials: int) -> float:
    """The relative tolerance on a standard deviation of normal trials: 4 / √(2n)."""
    return SIGMAS / math.sqrt(2 * trials)


def normal_cdf(z: float) -> float:
    return math.erfc(-z / math.sqrt(2)) / 2


def rotation(vector: Sequence[float] | Floats) -> Floats:
    from scipy.spatial.transform import Rotation

    return np.asarray(Rotation.from_rotvec(np.array(vector)).as_matrix())


def best_fit(points: Floats, onto: Floats) -> tuple[Floats, Floats]:
    """The rotation R and shift t that bring R·p + t nearest to `onto`, by least squares."""
    from scipy.spatial.transform import Rotation

    start, end = points.mean(axis=0), onto.mean(axis=0)
    turn = Rotation.align_vectors(onto - end, points - start)[0].as_matrix()
    return turn, end - turn @ start


def polar(pose: Floats, points: Floats) -> Floats:
    """(n, 3): clockwise azimuth, zenith angle and distance, from a position and rotation vector."""
    x, y, z = ((points - pose[:3]) @ rotation(pose[3:])).T
    distance = np.sqrt(x * x + y * y + z * z)
    return np.column_stack([np.arctan2(x, y), np.arccos(z / distance), distance])


class Bundle(NamedTuple):
    points: Floats  # (n, 3), best-fitted to the points that the search began from
    covariance: Floats  # (3n, 3n), relative to that best fit
    s0: float
    dof: int


def bundle_adjustment(observed: Floats, sigmas: Floats, poses: Floats, start: Floats) -> Bundle:
    """Dense least squares on observations (stations, n, 3), with NaN for those not made.

    The first pose is held, and the covariance (JᵀJ)⁻¹ is then freed of it by the S-transformation
    S = I − G·G⁺, where G holds the six rigid motions of the points.
    """
    from scipy.optimize import least_squares

    is_made = np.isfinite(observed)

    def residuals(steps: Floats) -> Floats:
        points = start + steps[: start.size].reshape(-1, 3)
        moved = poses + np.append(np.zeros(6), steps[start.size :]).reshape(-1, 6)
        errors = np.array([polar(pose, points) for pose in moved]) - observed
        errors[..., 0] = (errors[..., 0] + np.pi) % (2 * np.pi) - np.pi
        return np.asarray((errors / sigmas)[is_made])

    unknowns = start.size + poses.size - 6
    fit = least_squares(residuals, np.zeros(unknowns), "3-point", x_scale="jac", ftol=1e-13)
    points = start + fit.x[: start.size].reshape(-1, 3)
    turn, shift = best_fit(points, start)
    motions = np.vstack(
        [np.hstack([np.eye(3), np.cross(np.eye(3), arm).T]) for arm in points - points.mean(axis=0)]
    )
    freed = np.kron(np.eye(len(start)), turn) @ (
        np.eye(start.size) - motions @ np.linalg.pinv(motions)
    )
    held = np.linalg.inv(fit.jac.T @ fit.jac)[: start.size, : start.size]
    dof = int(is_made.sum()) - unknowns
    return Bundle(points @ turn.T + shift, freed @ held @ freed.T, (2 * fit.cost / dof) ** 0.5, dof)
