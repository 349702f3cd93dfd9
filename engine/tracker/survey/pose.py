"""A component's pose from its targets, with its uncertainty (Chen et al. 2013, section 3)."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.geometry.flats import fit_motion, spreads
from engine.geometry.vectors import Frame, rigid_motion

TRUSTED_RATIO = 7.5  # of the variance of movement to that of noise: Chen et al. 2013, 3.2


class Pose(NamedTuple):
    """Its error is a small translation of `centre` and rotation about it, in the outer frame."""

    frame: Frame
    centre: Floats
    gain: Floats  # (6, coordinates): the Jacobian of that error by the targets' coordinates
    targets: Floats  # their covariance

    @property
    def motion_covariance(self) -> Floats:
        return self.gain @ self.targets @ self.gain.T

    @property
    def matrix(self) -> Floats:
        return np.vstack([np.column_stack([self.frame.axes.T, self.frame.origin]), (0, 0, 0, 1)])

    @property
    def parameters(self) -> Floats:
        """α, β, γ, dx, dy and dz, with R = Rx(α)·Ry(β)·Rz(γ)."""
        rotation = self.frame.axes.T
        beta = np.arctan2(rotation[0, 2], np.hypot(rotation[0, 0], rotation[0, 1]))
        if np.cos(beta) < 1e-9:
            return np.array(
                [np.arctan2(rotation[2, 1], rotation[1, 1]), beta, 0, *self.frame.origin]
            )
        return np.array(
            [
                np.arctan2(-rotation[1, 2], rotation[2, 2]),
                beta,
                np.arctan2(-rotation[0, 1], rotation[0, 0]),
                *self.frame.origin,
            ]
        )

    @property
    def covariance(self) -> Floats:
        """(6, 6), of the parameters: J·cov·Jᵀ (equation 8).

        A small rotation is H·(dα, dβ, dγ), where the columns of H are the axes of the three angles.
        At β = ±90° H is singular, and its pseudo-inverse shares one rotation between α and γ.
        """
        alpha = self.parameters[0]
        angle_axes = np.column_stack(
            [(1, 0, 0), (0, np.cos(alpha), np.sin(alpha)), self.frame.axes[2]]
        )
        jacobian = np.vstack(
            [
                np.hstack([np.zeros((3, 3)), np.linalg.pinv(angle_axes, 1e-9)]),
                rigid_motion(self.frame.origin - self.centre),
            ]
        )
        return np.asarray(jacobian @ self.motion_covariance @ jacobian.T)

    def point_covariances(self, own: Floats) -> Floats:
        """(n, 3, 3), of points given in the component's own coordinates."""
        motion = rigid_motion(self.frame.world(own) - self.centre)
        return motion @ self.motion_covariance @ motion.transpose(0, 2, 1)

    def relative_to(self, base: "Pose") -> "Pose":
        """Its error is its own, less the base's carried to its centre, in the base's axes.

        Both must have been fitted over one list of targets, so that their correlation counts.
        """
        carried = np.vstack([rigid_motion(self.centre - base.centre), np.eye(6)[3:]]) @ base.gain
        origin, centre = base.frame.local(np.array([self.frame.origin, self.centre]))
        gain = np.kron(np.eye(2), base.frame.axes) @ (self.gain - carried)
        return Pose(Frame(origin, self.frame.axes @ base.frame.axes.T), centre, gain, self.targets)


def fit_component(
    nominal: Floats, measured: Floats, covariance: Floats, is_weighted: bool = False
) -> Pose:
    """Points are (n, 3), and their covariance (3n, 3n). Raises InputError for collinear targets.

    The closed-form rigid fit starts Gauss-Newton. With M (3n, 6) the targets' small motions and W
    the weight, a step is (MᵀWM)⁻¹MᵀW times the residuals, and that matrix is the pose's gain.
    """
    from scipy.spatial.transform import Rotation

    if len(nominal) < 3:
        raise InputError(
            f"a pose needs three targets or more, and {len(nominal)} are named in both lists"
        )
    frame, centre, extents = fit_motion(nominal, measured), measured.mean(axis=0), spreads(nominal)
    # Chosen so that a width of 0.1 mm in a length of 1 m is a line.
    if extents[1] < 1e-4 * extents[0] + 1e-9:
        raise InputError("the targets lie in a line, so the component is free to rotate about it")
    # The floor lets a covariance that inner constraints have made singular be a weight. It is
    # chosen to lie far below any true variance, and far above rounding.
    floor = (1e-8 * covariance.diagonal().mean() + 1e-30) * np.eye(len(covariance))
    weight = np.linalg.inv(covariance + floor) if is_weighted else np.eye(len(covariance))
    for _ in range(4 if is_weighted else 1):  # unweighted, it starts at the answer
        motion = rigid_motion(frame.world(nominal) - centre).reshape(-1, 6)
        gain = np.linalg.solve(motion.T @ weight @ motion, motion.T @ weight)
        step = gain @ (measured - frame.world(nominal)).ravel()
        rotation = Rotation.from_rotvec(step[3:]).as_matrix().T
        frame = Frame((frame.origin - centre) @ rotation + centre + step[:3], frame.axes @ rotation)
    return Pose(frame, centre, gain, covariance)


def movement_and_noise(first: Floats, second: Floats) -> tuple[float, float]:
    """σd and σm on one axis, from pairs of readings in quick succession (section 3.2).

    A pair shares its movement but not its noise, so the eigenvalues of the pairs' covariance are
    σm² and 2σd² + σm².
    """
    small, large = np.linalg.eigvalsh(np.cov(first, second)).clip(0).tolist()
    return ((large - small) / 2) ** 0.5, small**0.5
