"""Glasses, a cap, a mask and the things that get in the way, each fitted to a bust."""

import numpy as np
from scipy import ndimage

from simulation.cab.obstacles import Brim, Rod
from simulation.render.busts import Bust
from simulation.render.meshes import Mesh, joined
from simulation.signals import Chance, Floats


def glasses(chance: Chance, bust: Bust, dark: bool) -> tuple[Mesh, Mesh]:
    """The frame, and the lenses. A lens's `uv` is the place on it, in metres from the pupil."""
    half_width, half_height, squareness = chance.uniform((0.023, 0.018 if dark else 0.013, 2), (0.028, 0.023, 4.5))
    # Glasses slip down the nose, until the upper rim crosses the eye.
    slipped_m, radius_m = chance.uniform(0.001, 0.005 if dark else 0.009), np.exp(chance.uniform(-7.4, -5.9))
    colour = chance.uniform(0.02, 0.25) * chance.uniform(0.6, 1.4, 3) if chance.random() < 0.75 else np.full(3, 0.7)
    turn = np.linspace(0, 2 * np.pi, 21)
    circle = np.column_stack([np.cos(turn), np.sin(turn)])
    outline = np.sign(circle) * np.abs(circle) ** (2 / squareness) * (half_width, half_height) - (0, slipped_m)
    eye_x, eye_y, eye_z = bust.eye_centres_m[0]
    frame, lenses = [], []
    for side in (1, -1):
        flat = np.vstack([outline + np.array([0.003, 0]), [0, 0]])
        points = np.column_stack([side * (eye_x + flat[:, 0]), eye_y + flat[:, 1], eye_z + 0.03 - 0.16 * flat[:, 0]])
        hinge = points[1]
        arm = np.array([hinge, (side * 0.074, hinge[1], eye_z + 0.01), (side * 0.084, eye_y + 0.003, -0.025)])
        bridge = np.array([points[9], (0, points[9, 1] + 0.003, eye_z + 0.036)])
        frame += [Mesh.tube(path, radius_m, colour, sides=4) for path in (points[:-1], arm, bridge)]
        fan = np.column_stack([np.arange(20), np.arange(1, 21), np.full(20, 21)])
        lenses.append(Mesh.plain(points, fan, 1)._replace(uv=flat * (side, 1)))
    return joined(frame), joined(lenses)


def cap(chance: Chance, brim: Brim) -> Mesh:
    colour = chance.uniform(0.05, 0.8) * chance.uniform(0.4, 1.2, 3)
    up, around = np.meshgrid(np.linspace(0, np.pi / 2, 6), np.linspace(0, 2 * np.pi, 17), indexing="ij")
    ball = np.stack([np.cos(up) ** 0.7 * np.sin(around), np.sin(up), np.cos(up) ** 0.7 * np.cos(around)], axis=-1)
    crown = ball * (0.092, 0.095, 0.118) + (0, brim.root_m[1] - 0.012, -0.012)
    out, turn = np.meshgrid([0.0, 1.0], np.linspace(0, np.pi, 13), indexing="ij")
    flat = np.cos(turn)[..., None] * np.array([brim.half_width_m, 0, 0]) + np.sin(turn)[..., None] * brim.reach_m
    return joined([Mesh.sheet(crown, colour), Mesh.sheet(brim.root_m + out[..., None] * flat, 0.6 * colour)])


def mask(chance: Chance, bust: Bust) -> Mesh:
    """Cloth that is stretched from the bridge of the nose to under the chin."""
    top_m = bust.eye_centres_m[0, 1] - chance.uniform(0.014, 0.026)
    down, around = np.meshgrid(np.linspace(0, 1, 12), np.linspace(-1.3, 1.3, 15), indexing="ij")
    y = top_m - 0.012 * np.abs(np.sin(around)) - down * (0.115 - 0.04 * np.abs(around))
    x, skin_y, z = bust.skin_m.T
    near = (np.abs(skin_y - y[..., None]) < 0.008) & (np.abs(np.arctan2(x, z) - around[..., None]) < 0.12)
    radius = np.where(near, np.hypot(x, z), 0.04).max(axis=-1)
    radius = np.maximum(ndimage.gaussian_filter(ndimage.maximum_filter(radius, (3, 1)), 0.8), radius) + 0.003
    colour = np.array([(0.95, 0.95, 0.95), (0.55, 0.75, 0.9), (0.08, 0.08, 0.09)])[chance.integers(3)]
    pleats = 1 - 0.1 * (np.arange(down.size) // down.shape[1] % 2)[:, None]
    return Mesh.sheet(np.stack([radius * np.sin(around), y, radius * np.cos(around)], axis=-1), colour * pleats)


def rods(parts: tuple[Rod, ...], colour: Floats) -> Mesh:
    """With round ends, along the picture's right and down."""
    tubes = []
    for start, end, radius in parts:
        ends = np.array([(*start, 0), (*end, 0)])
        along = radius * (ends[1] - ends[0]) / np.linalg.norm(ends[1] - ends[0])
        path = ends[[0, 0, 0, 1, 1, 1]] + np.array([-1, -0.7, 0, 0, 0.7, 1])[:, None] * along
        tubes.append(Mesh.tube(path, radius * np.array([0, 0.7, 1, 1, 0.7, 0]), colour, sides=8))
    return joined(tubes)
