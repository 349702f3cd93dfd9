"""A component's best fit, with weights, a scale and locked axes."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.geometry.vectors import Frame, rigid_motion
from engine.tracker.survey.document import AXES, Component
from engine.tracker.survey.pose import Pose, fit_component
from engine.tracker.survey.ties import motions

_STEPS = 12  # chosen as several times what a lock near its true value needs


class BestFit(NamedTuple):
    """A point p of the component is at pose.frame.world(scale·p)."""

    pose: Pose
    scale: float = 1.0
    scale_sigma: float = 0.0


def best_fit(
    component: Component, names: list[str], nominal: Floats, measured: Floats, covariance: Floats
) -> BestFit:
    """Gauss-Newton from the plain fit, in those small motions that leave the locked axes alone."""
    from scipy.spatial.transform import Rotation

    pose = fit_component(nominal, measured, covariance, component.is_weighted)
    if not (component.weights or component.locked or component.has_scale):
        return BestFit(pose)
    stated = {figure.name: figure.value for figure in component.weights}
    roots = np.sqrt([stated.get(name, 1.0) for name in names]).repeat(3)
    weight = np.eye(len(roots))
    if component.is_weighted:
        weight = np.linalg.inv(covariance + 1e-8 * covariance.diagonal().mean() * weight)
    weight = roots[:, None] * weight * roots
    is_free = np.array([*(axis not in component.locked for axis in AXES), component.has_scale])
    centre, scale = pose.centre, 1.0
    for _ in range(_STEPS):
        if component.locked:
            parameters = pose.parameters * is_free[:6]
            axes = Rotation.from_euler("XYZ", parameters[:3]).as_matrix().T
            pose = pose._replace(frame=Frame(parameters[3:], axes))
        ways = (_by_parameters(pose) if component.locked else np.eye(7))[:, is_free]
        places = pose.frame.world(scale * nominal)
        design = motions(places - centre, False, True).reshape(-1, 7) @ ways
        gain = ways @ np.linalg.solve(design.T @ weight @ design, design.T @ weight)
        step = gain @ (measured - places).ravel()
        if np.abs(design @ np.linalg.lstsq(ways, step)[0]).max() < 1e-9:
            break
        rotation, growth = Rotation.from_rotvec(step[3:6]).as_matrix().T, 1 + float(step[6])
        origin = growth * (pose.frame.origin - centre) @ rotation + centre + step[:3]
        pose, scale = pose._replace(frame=Frame(origin, pose.frame.axes @ rotation)), scale * growth
    sigma = float(np.sqrt(max(gain[6] @ covariance @ gain[6], 0)))
    return BestFit(pose._replace(gain=gain[:6]), scale, sigma)


def _by_parameters(pose: Pose) -> Floats:
    """(7, 7): its centre's shift, its rotation and its scale, by α, β, γ, x, y, z and scale."""
    alpha, arm = pose.parameters[0], pose.centre - pose.frame.origin
    turns = np.column_stack([(1, 0, 0), (0, np.cos(alpha), np.sin(alpha)), pose.frame.axes[2]])
    ways = np.zeros((7, 7))
    ways[:3, :3], ways[3:6, :3] = rigid_motion(arm)[:, 3:] @ turns, turns
    ways[:3, 3:6], ways[:3, 6], ways[6, 6] = np.eye(3), arm, 1
    return ways
