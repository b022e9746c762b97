"""One drive, worked out from its plan: the driver, the cab, and all that they do. No picture is made here."""

import zlib
from typing import Literal, NamedTuple

import numpy as np

from simulation.cab import Cab
from simulation.cab.light import light_of
from simulation.cab.obstacles import Brim, obstacles_of
from simulation.driver import Acting, lids, stories
from simulation.people import DEVELOPMENT, HELD_OUT, busts_of
from simulation.signals import STEPS_PER_S, Chance, Floats, rotations, steps
from simulation.sources import DATA

# From the head's joint. Every bust's eyes are within a few millimetres of these.
EYES_M = np.array([[0.031, 0.055, 0.078], [-0.031, 0.055, 0.078]])


class Plan(NamedTuple):
    name: str  # which seeds everything else
    story: Literal["awake", "sleepy", "trace"]
    person: str
    place: str
    light: str
    wear: str
    length_s: float
    fps: int | None = None  # None leaves it to chance
    trace: str = ""  # the file in `vigilance/` that the lids follow, for the story "trace"

    @property
    def held_out(self) -> bool:
        return self.person in HELD_OUT

    def chance(self, purpose: str) -> Chance:
        """A stream of its own for each purpose, so that a change to one leaves the others as they were."""
        return np.random.default_rng(zlib.crc32(f"{self.name} {purpose}".encode()))


class Drive:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.cab = cab = Cab.draw(plan.chance("cab"), plan.place, plan.light, plan.wear, plan.fps)
        chance = plan.chance("people")
        self.bust = str(chance.choice(busts_of(plan.person)))
        others = [person for person in (HELD_OUT if plan.held_out else DEVELOPMENT) if person != plan.person]
        self.passenger = str(chance.choice(busts_of(str(chance.choice(others))))) if cab.passenger else None
        self.eye_opening = chance.uniform(0.8, 1.1)  # of the bust's own
        self.brim = Brim.draw(chance) if plan.wear == "cap" else None
        self.acting, self.speed_kmh = _act(plan, cab)
        self.pose = self.acting.pose()
        self.head_turns = rotations(self.pose.head_deg)
        self.light = light_of(plan.chance("light"), cab, len(self.acting.t))
        # A sleeper raises no hand, and a trace is to be seen whole.
        free = (self.acting.asleep == 0) & (plan.story != "trace")
        self.obstacles = obstacles_of(plan.chance("obstacles"), cab, self.acting.t, self.place_of(EYES_M.mean(0)), free)
        self.frame_steps = np.arange(0, len(self.acting.t), STEPS_PER_S // cab.fps)

    def place_of(self, on_head_m: Floats) -> Floats:
        """Where a point of the head is in the cab, at each step."""
        return np.asarray(self.head_turns @ on_head_m + self.pose.shift_m)


def _act(plan: Plan, cab: Cab) -> tuple[Acting, Floats]:
    chance, count = plan.chance("driver"), steps(plan.length_s)
    if plan.story == "trace":
        # The subject watched a screen. Looks of ours would move the lids, which are to be the trace's alone.
        acting = Acting(chance, np.resize(lids.openness_of(DATA / "vigilance" / plan.trace), count), cab.inboard)
        acting.keep_lids_as_given()
        return acting, stories.cruise(acting)
    acting = Acting(chance, lids.blinking(chance, count, plan.held_out, tired=plan.story == "sleepy"), cab.inboard)
    stories.glance_about(acting, plan.held_out)
    if plan.story == "sleepy":
        return acting, stories.drive_sleepy(acting, plan.held_out)
    return acting, stories.drive_awake(acting, low_sun=plan.light == "low sun", stops=cab.speed_signal)
