"""Drives and their truth, with no picture."""

from collections import Counter

import numpy as np
import pytest

from daemon.config import Config
from daemon.vehicle.signals import open_vehicle
from simulation import cache
from simulation.cab import Cab
from simulation.cab.obstacles import Brim
from simulation.cab.setting import FACE_M, LIGHTS, PLACES, WEAR
from simulation.catalogue import SETS
from simulation.drive import EYES_M, Drive, Plan
from simulation.driver import Acting, glances, lids
from simulation.people import DEVELOPMENT, HELD_OUT
from simulation.signals import steps
from simulation.speed_log import nmea_of
from simulation.truth import LIDS, frames_of, labels_of

SLEEPY = Plan("test", "sleepy", "white_f", "dash", "day", "nothing", 150)
AWAKE = SLEEPY._replace(story="awake", length_s=300)


def test_the_held_out_people_are_in_no_development_drive_and_meet_every_condition():
    assert (len(HELD_OUT), len(DEVELOPMENT)) == (4, 10)
    assert {plan.person for plan in SETS["development"]} == set(DEVELOPMENT)
    assert {plan.person for plan in SETS["held-out"] + SETS["traces"]} == set(HELD_OUT)
    assert sum(plan.length_s for plan in SETS["held-out"] if plan.story == "awake") >= 5 * 3600
    for story in ("awake", "sleepy"):
        seen = Counter(each for plan in SETS["held-out"] if plan.story == story for each in plan[2:6])
        assert min(seen[each] for each in (*HELD_OUT, *PLACES, *LIGHTS, *WEAR)) >= 3


@pytest.mark.parametrize("tired", [False, True])
def test_they_share_no_real_persons_lids_either(data, tired):
    ours = {path.stem.split("_test")[0] for path in lids._traces(True, tired)}
    others = {path.stem.split("_test")[0] for each in (False, True) for path in lids._traces(False, each)}
    assert len(ours) >= 3 and not ours & others


def test_a_name_seeds_the_whole_drive(data):
    first, again, other = (Drive(SLEEPY._replace(name=name)) for name in "aab")
    assert labels_of(first) == labels_of(again) != labels_of(other)
    assert cache._stem(first) == cache._stem(again)
    again.pose.openness[500] /= 2
    assert cache._stem(first) != cache._stem(again)


def test_every_staged_sleep_is_one_closure_with_the_lids_down(data):
    drive = Drive(SLEEPY)
    closures, frames = [each for each in labels_of(drive).closures if each.duration_s >= 1.3], frames_of(drive)
    assert [each.kind for each in closures] == [act.kind for act in drive.acting.acts]
    shut = np.any([(frames.t >= each.start) & (frames.t < each.end) for each in closures], axis=0)
    assert frames.openness[shut].max() < 0.25 < 0.5 < np.median(frames.openness[~shut])
    assert set(frames.lids[shut]) == {LIDS.index("shut")}


def test_an_awake_driver_blinks_looks_about_and_never_sleeps(data):
    drive = Drive(AWAKE)
    labels, frames = labels_of(drive), frames_of(drive)
    assert (labels.closures, labels.unjudged) == ([], [])
    assert {LIDS[each] for each in frames.lids} >= {"open", "blink", "lowered"}
    assert 4 <= sum(look.duration_s >= 4 for look in labels.looks_away) <= 9
    assert 0.6 < np.mean(frames.zone == glances.ZONES.index("road")) < 0.9


@pytest.mark.parametrize("inboard", [-1, 1])
def test_the_eyes_lead_the_head_follows_and_together_they_hold_the_target(inboard):
    acting = Acting(np.random.default_rng(1), np.ones(steps(4)), inboard)
    acting.look("center_stack", 1, 3, head_share=0.5)
    pose = acting.pose()
    head_deg, eyes_deg = (each[:, :2] - each[steps(0.9), :2] for each in (pose.head_deg, pose.eyes_deg))
    assert inboard * eyes_deg[steps(1.1), 0] > 3 * inboard * head_deg[steps(1.1), 0] > 0
    inboard_deg, down_deg = (pose.head_deg[:, :2] + pose.eyes_deg)[steps(1.5) : steps(3)].mean(axis=0) * (inboard, 1)
    assert 21 < inboard_deg < 43 and 18 < down_deg < 34
    assert pose.openness[steps(2)] < pose.openness[steps(0.5)] - 0.1


@pytest.mark.parametrize("place", PLACES)
def test_every_camera_has_the_face_in_its_picture_from_either_side(place):
    cabs = [Cab.draw(np.random.default_rng(seed), place, "day", "nothing") for seed in range(40)]
    assert all(np.abs(cab.pixels_of(FACE_M) / cab.size_px - 0.5).max() < 0.25 for cab in cabs)
    assert all(cab.pixels_of(EYES_M[0])[0] > cab.pixels_of(EYES_M[1])[0] for cab in cabs)
    assert {cab.inboard for cab in cabs} == {-1, 1}


def test_a_brim_hides_the_eyes_from_above_only():
    cameras_m = np.array([(0, 0.6, 0.5), (0, 0.05, 0.6), (0, -0.3, 0.5)])
    assert Brim.draw(np.random.default_rng(0)).hides(EYES_M[0], cameras_m).tolist() == [True, False, False]


def test_dark_lenses_hide_the_eyes_throughout(data):
    labels = labels_of(Drive(SLEEPY._replace(wear="sunglasses")))
    assert [(each.start, each.end) for each in labels.unseen] == [(0, 150)]
    assert labels.closures and not any(each.in_view for each in labels.closures)


def test_the_product_reads_the_speed_log(tmp_path):
    speed_kmh = np.interp(np.arange(steps(40)), [0, steps(20), steps(26)], [100, 100, 0])
    (log := tmp_path / "speed.nmea").write_text(nmea_of(speed_kmh))
    vehicle = open_vehicle(Config().vehicle, live=False, log=log)
    states = [vehicle.step(tenth / 10) for tenth in range(390)]
    vehicle.close()
    assert (states[105].speed_kmh, states[105].moving) == (pytest.approx(100, abs=0.1), True)
    assert (states[-1].speed_kmh, states[-1].moving, states[-1].damaged) == (0, False, 0)


def test_a_file_that_was_not_finished_is_not_kept(tmp_path):
    def stopped(path):
        path.write_text("half")
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        cache.kept(tmp_path / "kept/video.mp4", stopped)
    assert list((tmp_path / "kept").iterdir()) == []
