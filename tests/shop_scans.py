"""Simulated scans as shops make them: filtered, resampled, spoilt, optical, or by a ball."""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d

from tests.shop_edges import arcs, outward, xy

GAUSSIAN = 0.1874  # σ of the ISO 16610-21 filter, in cut-offs
HEIGHT, APART = 20.0, 5.0  # of the scanned section, and to the nominal's next ones


class Scan(NamedTuple):
    columns: np.ndarray  # x y, or x y z i j k
    lean: complex = 0j  # how far the section moves for each mm along the span


def _white(rng, count):
    return rng.standard_normal(count) + 1j * rng.standard_normal(count)


def _along(curve, rng, spacing, *others):
    """Nearly even stations round the whole curve, and it and `others` at them."""
    arc = arcs(np.append(curve, curve[0]))
    count = round(arc[-1] / spacing)
    stations = (np.arange(count) + rng.random() + rng.uniform(-0.1, 0.1, count)) * arc[-1] / count
    stations = stations.clip(0, arc[-2])
    return [np.interp(stations, arc[:-1], values) for values in (curve, *others)]


def _kept(points, design, spacing, flanks=0.08, reach=0.0):
    """Every point near either edge, and fewer along the flanks."""
    ends = np.abs(points - design.tip) < design.reach + reach
    ends |= np.abs(points - design.curve[0]) < 1.5 + reach
    return ends | (np.arange(len(points)) % max(round(flanks / spacing), 1) == 0)


def _posed(points, rng):
    points = points * np.exp(1j * rng.normal(0, 0.02)) + complex(*rng.normal(0, 0.3, 2))
    return Scan(xy(np.roll(points, rng.integers(len(points)))[:: rng.choice((-1, 1))]))


def _touched(curve, design, rng, noise=None):
    """A CMM's points, 0.04 to 0.08 h apart with 0.5 to 1 µm of noise; and that spacing."""
    spacing = design.h * rng.uniform(0.04, 0.08)
    (points,) = _along(curve, rng, spacing)
    noise = rng.uniform(5e-4, 1e-3) if noise is None else noise
    return points + noise * _white(rng, len(points)), spacing


def raw(curve, design, rng):
    points, spacing = _touched(curve, design, rng)
    return _posed(points[_kept(points, design, spacing)], rng)


def filtered(cut_off, curve, design, rng):
    points, spacing = _touched(curve, design, rng)
    points = gaussian_filter1d(points, GAUSSIAN * cut_off / spacing, mode="wrap", truncate=6)
    return _posed(points[_kept(points, design, spacing)], rng)


def splined(curve, design, rng):
    """Points 0.2 mm apart, through which the CMM has put a spline."""
    (points,) = _along(curve, rng, 0.2)
    points = points + 7e-4 * _white(rng, len(points))
    closed = np.append(points, points[0])
    arc, spacing = arcs(closed), 0.08 * design.h
    points = CubicSpline(arc, closed, bc_type="periodic")(np.arange(0, arc[-1], spacing))
    return _posed(points[_kept(points, design, spacing)], rng)


def correlated(curve, design, rng):
    """2 µm of error, correlated over 0.05 mm; and half the time a little noise on top."""
    points, spacing = _touched(curve, design, rng, rng.choice((0, 3e-4)))
    waves = gaussian_filter1d(_white(rng, len(points)), 0.05 / spacing, mode="wrap")
    points = points + 2e-3 * waves / waves.real.std()
    return _posed(points[_kept(points, design, spacing)], rng)


def _near_tip(points, design, rng, within=2.5):
    return rng.choice(np.flatnonzero(np.abs(points - design.tip) < within * design.h))


def stray(curve, design, rng):
    """One to three single points near the tip, 8 to 100 µm off."""
    points, spacing = _touched(curve, design, rng)
    normals = outward(gaussian_filter1d(points, 2, mode="wrap"))
    for _ in range(rng.integers(1, 4)):
        place = _near_tip(points, design, rng)
        points[place] += rng.choice((1, 1, -1)) * 0.008 * 12.5 ** rng.random() * normals[place]
    return _posed(points[_kept(points, design, spacing)], rng)


def gap(curve, design, rng):
    """From 0.3 to 1.5 h of arc is missing near the tip."""
    points, spacing = _touched(curve, design, rng)
    away = np.abs(np.arange(len(points)) - _near_tip(points, design, rng)) * spacing
    is_seen = away > design.h * rng.uniform(0.3, 1.5) / 2
    return _posed(points[is_seen & _kept(points, design, spacing)], rng)


def sweeps(curve, design, rng):
    """Two sweeps that meet near the tip, 3 to 15 µm out of register. The file keeps their order."""
    points, spacing = _touched(curve, design, rng)
    points[_near_tip(points, design, rng, 1.0) :] += rng.uniform(3e-3, 0.015) * 1j ** rng.uniform(
        0, 4
    )
    return Scan(xy(points[_kept(points, design, spacing)]))


def optical(noise, curve, design, rng):
    """Points 0.01 mm apart."""
    (points,) = _along(curve, rng, 0.01)
    points = points[_kept(points, design, 0.01, 0.04)]
    return _posed(points + noise * _white(rng, len(points)), rng)


def ball(radius, most_lean, with_normals, curve, design, rng):
    """Centres held in the section's plane, on a blade that leans or sweeps by up to this angle.

    The blade is a prism along d = (lean, 1). Where the section has the outward normal m, the
    surface has n = (m, q)/√(1 + q²) with q = −m·lean, and the centre is p + r·n − r·n_z·d.
    """
    lean = np.tan(np.radians(rng.uniform(0, most_lean))) * 1j ** rng.uniform(0, 4)

    def centres(points, angles):
        normals = np.exp(1j * angles)
        slope = -(normals.conj() * lean).real
        normals, rise = normals / np.hypot(1, slope), slope / np.hypot(1, slope)
        return points + radius * (normals - rise * lean), normals, rise

    angles = np.unwrap(np.angle(outward(curve)))
    spacing = design.h * rng.uniform(0.06, 0.1)
    _, points, angles = _along(centres(curve, angles)[0], rng, spacing, curve, angles)
    path, normals, rise = centres(points, angles)
    path = path + rng.uniform(5e-4, 1e-3) * _white(rng, len(path))
    kept = _kept(path, design, spacing, reach=2 * radius)
    columns = np.column_stack([xy(path), np.full(len(path), HEIGHT), xy(normals), rise])
    return Scan(columns[kept, : 6 if with_normals else 2], lean)
