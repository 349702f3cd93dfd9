"""What is known of a survey's points from outside it: scale bars, and control points."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Indices
from engine.errors import InputError
from engine.geometry.vectors import IDENTITY, Frame, cross, norm, rigid_motion, unit
from engine.tracker.survey.document import Survey
from engine.tracker.survey.readings import matches
from engine.tracker.survey.starting import fit_pose, fixes_pose

EXACT = 1e-4  # mm: the σ that stands for none. Chosen as far below a tracker's, and above rounding.
_UNHELD = 10.0  # mm: the σ by which control that is only fitted yields to scale bars
MOST_HELD = 400  # control points; each adds three dense rows to the adjustment


class Bars(NamedTuple):
    ends: Indices  # (bars, 2)
    lengths: Floats
    sigmas: Floats

    def spans(self, points: Floats) -> tuple[Floats, Floats]:
        """Their lengths between these points, and the Jacobian of those, (bars, coordinates)."""
        spans = points[self.ends[:, 1]] - points[self.ends[:, 0]]
        rows = np.zeros((len(spans), len(points), 3))
        for end, sign in zip(self.ends.T, (-1, 1), strict=True):
            rows[np.arange(len(spans)), end] = sign * unit(spans)
        return norm(spans), rows.reshape(len(spans), points.size)


NO_BARS = Bars(np.zeros((0, 2), np.intp), np.zeros(0), np.zeros(0))


class Control(NamedTuple):
    points: Indices
    given: Floats  # (n, 3): the centres of SMRs on their nests
    sigmas: Floats  # of the given coordinates
    scatter: Floats  # the σ that each is weighted by
    is_held: bool = False


class Fitted(NamedTuple):
    """A solver's point p is at frame.world(scale·p)."""

    frame: Frame
    scale: float


def motions(arms: Floats, is_levelled: bool, has_scale: bool) -> Floats:
    """(n, 3, m): how points follow a small shift, a rotation and a change of scale."""
    rigid = rigid_motion(arms)[..., [0, 1, 2, 5] if is_levelled else slice(None)]
    return np.concatenate([rigid, arms[..., None]], axis=2) if has_scale else rigid


def tilt_to(up: Floats) -> Floats:
    """Axes, as rows, whose z is this and whose x is nearly the old one."""
    left = unit(cross(up, np.eye(3)[0]))
    return np.array([cross(left, up), left, up])


class Ties(NamedTuple):
    """Their rows are the bars', and then the control's coordinates.

    The frame and an unknown scale are no unknowns of the solver. With D their design matrix in σ,
    the solver takes only the combinations of rows that are square to D, which they cannot change.
    """

    bars: Bars = NO_BARS
    control: Control | None = None
    up: Floats | None = None  # the vertical at the control, if a station is levelled
    has_scale: bool = False

    def design(self, points: Floats) -> tuple[Floats, Floats]:
        """D, (rows, freedoms), about the control's centroid; and the σ that weights each row."""
        spans = self.bars.spans(points)[0][:, None]
        if self.control is None:
            return spans[:, : self.has_scale], self.bars.sigmas
        held = points[self.control.points]
        moves = motions(held - held.mean(axis=0), self.up is not None, self.has_scale)
        of_bars = spans * self.has_scale * np.eye(moves.shape[2])[-1]
        sigmas = np.append(self.bars.sigmas, self.control.scatter.repeat(3))
        return np.vstack([of_bars, moves.reshape(held.size, -1)]), sigmas

    def fitted(self, points: Floats) -> Fitted:
        """By weighted least squares, from the closed form. With no control, the origin stays."""
        from scipy.spatial.transform import Rotation

        spans, control, scale = self.bars.spans(points)[0], self.control, 1.0
        if self.has_scale and len(spans):
            weights = spans / self.bars.sigmas**2
            scale = float(weights @ self.bars.lengths / (weights @ spans))
        if control is None:
            return Fitted(IDENTITY, scale)
        held, tilt = points[control.points], np.eye(3) if self.up is None else tilt_to(self.up)
        start = fit_pose(scale * held @ tilt.T, control.given, self.up is not None)
        frame = Frame(start.origin, tilt.T @ start.axes)
        for _ in range(4):
            design, sigmas = self.design(scale * points)
            residuals = self._residuals(points, Fitted(frame, scale))
            step = np.linalg.lstsq(design / sigmas[:, None], residuals / sigmas)[0]
            turn = step[3:6] if self.up is None else step[3] * self.up
            growth, centre = 1 + step[-1] * self.has_scale, scale * held.mean(axis=0)
            rotation = Rotation.from_rotvec(turn).as_matrix().T
            shift = centre + step[:3] - growth * centre @ rotation
            frame = Frame(frame.origin + shift @ frame.axes, rotation @ frame.axes)
            scale *= float(growth)
        return Fitted(frame, scale)

    def linearised(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """In σ: the residuals, their Jacobian by the points, and the combinations to take."""
        held = self if self.control and self.control.is_held else self._replace(control=None)
        design, sigmas = held.design(points)
        rows = self.bars.spans(points)[1]
        if held.control:
            columns = (3 * held.control.points[:, None] + np.arange(3)).ravel()
            rows = np.vstack([rows, np.arange(points.size) == columns[:, None]])
        basis = np.linalg.qr(design / sigmas[:, None], mode="complete")[0]
        residuals = held._residuals(points, held.fitted(points))
        return residuals / sigmas, rows / sigmas[:, None], basis[:, design.shape[1] :].T

    def _residuals(self, points: Floats, fitted: Fitted) -> Floats:
        of_bars = self.bars.lengths - fitted.scale * self.bars.spans(points)[0]
        if self.control is None:
            return of_bars
        given, held = fitted.frame.local(self.control.given), points[self.control.points]
        return np.append(of_bars, given - fitted.scale * held)


def nests_of(survey: Survey, names: list[str]) -> tuple[Floats, Floats]:
    """From each point to its SMR's centre, (n, 3), in the survey's frame; and its variance."""
    rises, variances = np.zeros((len(names), 3)), np.zeros(len(names))
    is_taken = np.zeros(len(names), bool)
    for offset in survey.offsets:
        is_on_nest = np.array([matches(name, offset.targets) for name in names], bool)
        if twice := [name for name, n in zip(names, is_on_nest & is_taken, strict=True) if n]:
            raise InputError(
                f"{twice[0]} has two nest offsets: narrow the targets of {offset.name}"
            )
        is_taken |= is_on_nest
        rises[is_on_nest] += (offset.radius + offset.nest) * unit(offset.direction)
        variances[is_on_nest] += offset.sigma**2
    return rises, variances


def bars_of(survey: Survey, numbers: dict[str, int]) -> Bars:
    bars = survey.used_bars
    for bar in bars:
        if bar.start == bar.end or not {bar.start, bar.end} <= numbers.keys():
            raise InputError(f"scale bar {bar.name} needs two different points of the survey")
    ends = np.array([(numbers[bar.start], numbers[bar.end]) for bar in bars], np.intp)
    lengths = survey.settings.to_20_degrees * np.array([bar.length for bar in bars])
    return Bars(ends.reshape(-1, 2), lengths, np.array([bar.sigma for bar in bars]))


def control_of(
    survey: Survey, numbers: dict[str, int], points: Floats, is_levelled: bool
) -> Control | None:
    if survey.settings.frame != "control":
        return None
    use = survey.control_use
    used = [p for p in survey.control if p.name in numbers and p.name not in use.left_out]
    names = [point.name for point in used]
    rows = np.array([numbers[name] for name in names], np.intp)
    if not fixes_pose(points[rows], is_levelled):
        raise InputError(
            f"only {len(used)} control points are in the survey, or they lie in a line"
        )
    if use.use != "fitted" and len(used) > MOST_HELD:
        raise InputError(f"at most {MOST_HELD} control points can be held: use a best fit")
    stated = {figure.name: figure.value for figure in use.sigmas}
    sigmas = np.array([stated.get(name, use.sigma or 0.0) for name in names])
    rises, of_nests = nests_of(survey, names)
    scatter = np.sqrt(sigmas**2 + of_nests + EXACT**2)
    if use.use == "fixed":
        scatter = np.sqrt(of_nests + EXACT**2)
    elif use.use == "fitted":
        scatter = _UNHELD * (scatter / scatter.min() if stated else np.ones(len(rows)))
    return Control(rows, np.array([point.position for point in used]) + rises, sigmas, scatter)
