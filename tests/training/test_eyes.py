"""The parts of the eye network's training that need no PyTorch, and the weights that it made."""

import numpy as np
import pytest

from training.eyes.drawn import EYE_PX, draw_eye
from training.eyes.examples import Photographs, examples, photographs
from training.eyes.export import Layer, from_tflite, to_tflite
from training.eyes.rendered import Renders, render_setting
from training.eyes.scoring import accuracy
from training.eyes.spoiling import Spoiled
from vision.tracker.eye_network import WEIGHTS_PATH, EyeNetwork, Reading, standardised
from vision.tracker.model import Network


def test_the_shipped_network_is_right_about_people_that_it_never_saw(data):
    learned, left_out = photographs(data / "eyes/mrl.npz")
    assert not set(learned.person) & set(left_out.person)
    right = accuracy(WEIGHTS_PATH, left_out)
    assert right["all"] >= 0.96 and right["glasses"] >= 0.95


@pytest.mark.parametrize("gap", [0.0, 0.15, 0.3])
def test_the_shipped_network_reads_the_gap_of_drawn_eyes(gap):
    chance, network = np.random.default_rng(99), EyeNetwork()
    cuts = standardised(Spoiled(chance, draw_eye(chance, gap), EYE_PX, 1).photographed(0.2) for _ in range(40))
    read = Reading(*np.median(np.concatenate([network.read(pair) for pair in cuts.reshape(20, 2, 24, 32)]), axis=0))
    assert (read.shut_log_odds > 0, read.gap) == (gap == 0, pytest.approx(gap, abs=0.04))
    # Nobody can tell where a shut eye looks.
    assert (np.exp(read.log_yaw_error) > 12) == (gap == 0)


def test_the_shipped_network_reads_the_gaze_of_rendered_eyes_and_knows_when_it_is_unsure(opengl):
    """The bust was learned from, but not this cab, light or these poses."""
    eyes, chance, network = render_setting((99, 4)), np.random.default_rng(0), EyeNetwork()
    opened, read = eyes.in_view & (eyes.gap > 0.04), []
    for image, pose_deg in zip(eyes.images[opened], eyes.pose_deg[opened], strict=True):
        cut = Spoiled(chance, np.float32(image / image.mean()), EYE_PX, 1, posed=True).photographed(0.5)
        read.append(network.read(standardised([cut, cut]), pose_deg)[0])
    errors_deg, expected_deg = np.abs(np.array(read)[:, 3:5] - eyes.gaze_deg[opened]), np.exp(np.array(read)[:, 5:])
    assert (np.median(errors_deg, axis=0) < 8).all() and (np.median(np.abs(eyes.gaze_deg[opened]), axis=0) > 8).all()
    surer = expected_deg < np.median(expected_deg)
    assert errors_deg[surer].mean() < 0.7 * errors_deg[~surer].mean()
    assert errors_deg.mean() == pytest.approx(expected_deg.mean(), rel=0.35)


def test_the_weights_are_small():
    assert WEIGHTS_PATH.stat().st_size < 600_000


def test_examples_follow_their_seed():
    flags = np.array([False, True])
    photos = Photographs(np.full((2, 40, 40), 90, np.uint8), np.array([1, 2]), flags, flags)
    renders = Renders(np.full((2, 64, 64), 90, np.uint8), np.zeros(2), *np.zeros((2, 2, 2)), flags, flags)
    first, again, other = (examples(photos, renders, 20, seed)[0] for seed in (1, 1, 2))
    assert np.array_equal(first, again) and not np.array_equal(first, other)


def test_an_exported_file_computes_its_layers(tmp_path):
    ones = np.ones((1, 3, 3, 1), np.float32)
    layers = [Layer(ones, np.float32([-5]), 2, True), Layer(-ones[:, :2, :2], np.float32([1]), 1, False)]
    (tmp_path / "sum.tflite").write_bytes(to_tflite(layers, (1, 4, 4, 1)))
    # The four windows hold 9, 6, 6 and 4 ones. Less 5, the ReLU leaves 4, 1, 1 and 0.
    assert Network(tmp_path / "sum.tflite").run(np.ones((4, 4)))[0] == -5


def test_further_numbers_join_once_the_picture_is_a_point_and_the_layers_can_be_read_back(tmp_path):
    summing = Layer(np.ones((1, 2, 2, 1), np.float32), np.float32([0]), 1, False)
    weighing = Layer(np.float32([1, 10, 100]).reshape(1, 1, 1, 3), np.float32([0.5]), 1, False)
    (tmp_path / "sum.tflite").write_bytes(content := to_tflite([summing, weighing], (2, 2, 2, 1), numbers=2))
    network = Network(tmp_path / "sum.tflite")
    network.fill(1, (2, -3))
    assert network.run(np.repeat([1, 2], 4))[0].tolist() == [-275.5, -271.5]
    assert to_tflite(from_tflite(content), (2, 2, 2, 1), numbers=2) == content
