"""What a click in a plan would pick or place, shown before it is made."""

import numpy as np

from engine.geometry.creases import creases_of, face_outline
from engine.reports.render.chart import Ink
from engine.tracker.placement import Spot, spot_for
from engine.tracker.plan import Plan
from engine.tracker.scene import Scene
from engine.tracker.tools import DESIGNS
from engine.uncertainty.quantities import mm, phrase
from gui.scene.camera import Ray
from gui.scene.drawing import Hint, box_corners, box_edges, ring

_MOST_LINES = 3000


def seat_words(spot: Spot) -> str:
    if spot.bore is None:
        return "No bore was found here: a tool sits on the face"
    pair = phrase(", between lugs {} apart", mm(spot.bore.gap, ".2f")) if spot.bore.gap else ""
    return phrase("Bore ⌀ {}{}", mm(2 * spot.bore.radius, ".2f"), pair)


def placing_hint(
    plan: Plan, scene: Scene, kind: type, ray: Ray, grid: float, size: float
) -> Hint | None:
    """`size` is a length that looks small in the view."""
    try:
        spot = spot_for(plan, scene, kind, ray, grid)
    except ValueError:
        return None
    point, axis, radius = spot.bore[:3] if spot.bore else (spot.point, spot.normal, size)
    stem = [[point - radius * axis * bool(spot.bore), point + 2 * max(radius, size) * axis]]
    lines = np.concatenate([ring(point, axis, radius), stem])
    if kind in DESIGNS:
        return Hint(point, seat_words(spot), lines, Ink.PASS if spot.bore else Ink.REVIEW)
    is_on_part = any(body.name == spot.body and body.role == "part" for body in plan.bodies)
    place = plan.part_frame.local(point[None])[0] if is_on_part else point
    return Hint(point, phrase("{}: {}", spot.body or "Floor", mm(place, "z.0f")), lines)


def body_hint(scene: Scene, ray: Ray, is_face: bool) -> Hint | None:
    """The outline of the face, or the box of the body, that a ray meets."""
    hits = scene.first_hits(ray.origin[None], ray.direction[None])
    if hits.solid[0] < 0:
        return None
    body, mesh, frame = scene.solids[hits.solid[0]]
    if is_face:
        ends = face_outline(mesh, int(creases_of(mesh).face_of[hits.triangle[0]]))[:_MOST_LINES]
    else:
        ends = box_edges(box_corners(mesh.bounds))
    lines = frame.world(ends.reshape(-1, 3)).reshape(-1, 2, 3)
    words = f"This face of {body.name}" if is_face else body.name
    place = ray.origin + hits.distance[0] * ray.direction
    return Hint(place, words, lines, Ink.MEASURED if is_face else Ink.GUIDE)
