"""The MuJoCo engine: that its bodies behave as bodies, and that the core drives them."""

import json
import math
import os

import pytest

from firmware_tools.sim.body import Body
from firmware_tools.sim.course import MovingObstacle
from firmware_tools.sim.faults import parse_faults
from firmware_tools.sim.fleet import Fleet, robot_ids
from firmware_tools.sim.ground import Ground
from firmware_tools.sim.physics import HAS_OSMESA
from firmware_tools.sim.physics.world import RigidWorld
from onboard.core import kobuki
from tests.programs import mapd
from tests.robot.rig import make_schedule
from tests.sim.schedules import LONE, PALLET, problem, schedule_file, schedule_of, with_cart


class Bench:
    """The robots of PALLET without their cores, put at (X, Y, degrees). `a` may lift the pallet at X 1.4, Y 0.7."""

    def __init__(self, a, b=(2.8, 0, 180), faults=(), schedule=None):
        ground = Ground(schedule or schedule_of(PALLET), 0)
        faults = parse_faults(faults, ["a", "b"], physics=True)
        bodies = [Body(schedule_of(PALLET).route(i), ground, 0, faults, False, RigidWorld.base_class) for i in (0, 1)]
        self.world = RigidWorld(bodies, ground, [MovingObstacle(schedule, 0, ground)] if schedule else [], False)
        self.a, self.b = (body.base for body in bodies)
        for base, (x, y, degrees) in ((self.a, a), (self.b, b)):
            base.put(x, y, math.radians(degrees))
        self.time = 0.0

    def drive(self, base, speed, turn_rate, seconds, lift=0):
        """Returns what has been touched so far."""
        for _ in range(round(50 * seconds)):
            base.write(kobuki.drive(speed, turn_rate) + kobuki.outputs(lift, (0, 0)))
            self.world.advance()
            self.a.step(), self.b.step()
            self.time += 0.02
            self.world.contacts.check(self.time)
        return {contact[1:] for contact in self.world.contacts.found}


@pytest.mark.parametrize(("speed", "turn_rate"), [(0.2, 0), (-0.1, 0), (0, 1), (0.1, -0.5)])
def test_the_wheels_give_the_motion_that_is_asked(speed, turn_rate):
    bench = Bench((0.7, 1.5, 0))
    assert not bench.drive(bench.a, speed, turn_rate, 1.5)
    assert bench.a.speed == pytest.approx(speed, abs=0.01)
    assert bench.a.turn_rate == pytest.approx(turn_rate, abs=0.05)


@pytest.mark.parametrize(
    ("b", "touched", "stands"),
    [
        ((0.7, 0, 90), ("b", "a wall"), (0.7, 0.172)),
        ((0, 0, 180), ("b", "a wall"), (-0.172, 0)),
        ((1.4, 0, 90), ("b", "a pallet"), (1.4, 0.172)),
        ((0, 0.7, 90), ("a", "b"), (0, 1.044)),
    ],
)
def test_the_engine_finds_contacts_and_nothing_passes_through(b, touched, stands):
    bench = Bench((0, 1.4, 90), b)
    assert bench.drive(bench.b, 0.2, 0, 2.5) == {touched}
    assert (bench.b.x, bench.b.y) == pytest.approx(stands, abs=0.04)
    assert (bench.a.faults, bench.b.faults) == (set(), {"bumper"})


def test_a_moving_obstacle_shoves_a_robot():
    bench = Bench((0, 1.4, 0), (0.7, 0, 90), schedule=with_cart(((0, (0, 2)), (2, (1, 2)))))
    assert bench.drive(bench.b, 0, 0, 2) == {("b", "obstacle cart")}
    assert math.dist((bench.b.x, bench.b.y), (0.7, 0)) > 0.3


def test_a_lifted_pallet_weighs_on_its_carrier_and_stands_where_it_is_put():
    def rocking(lift):
        bench = Bench((1.4, 0.7, 0), (2.1, 0, 90))
        assert not bench.drive(bench.a, 0.2, 0, 1, lift)
        return bench, bench.a.nose_up

    (_, empty), (bench, loaded) = rocking(0), rocking(1)
    assert empty < 0.002 and loaded == pytest.approx(0.002 / 0.135, abs=0.002)  # onto the rear caster
    bench.drive(bench.a, 0.2, 0, 2.5, 1), bench.drive(bench.a, 0, 0, 0.5, 1), bench.drive(bench.a, 0, 0, 0.1)
    bench.drive(bench.a, -0.3, 0, 2.3)
    assert not bench.drive(bench.a, 0, 0, 0.5)
    assert bench.drive(bench.b, 0.2, 0, 2.5) == {("b", "a pallet")}


@pytest.mark.parametrize(
    ("fault", "cause"), [("stalled-wheel:a:1", "stall"), ("wheel-drop:a:1", "wheel_drop"), ("bumper:a:1", "bumper")]
)
def test_faults_reach_the_robot(fault, cause):
    outcome = Fleet(schedule_of(LONE), faults=parse_faults([fault], ["a"]), engine=RigidWorld).run()
    assert (outcome.results[0].cause, outcome.contacts) == (cause, ())


def test_the_core_moves_a_pallet():
    schedule = schedule_of(PALLET)
    outcome = Fleet(schedule, 1, parse_faults([], robot_ids(schedule)), engine=RigidWorld).run()
    assert outcome.succeeded and outcome.max_position_error < 0.04 and outcome.max_heading_error < 0.03


@pytest.mark.parametrize(("dead_time", "seed"), [(0, 0), (0.2, 0), (0.3, 0), (0.3, 23)])
def test_friction_does_not_cut_a_short_first_turn_short(dead_time, seed):
    faults = parse_faults([f"dead-time:r:{dead_time}", "payload:r:4"], ["r"], physics=True)
    outcome = Fleet(make_schedule([(2, 3)], heading=348.69), seed, faults, engine=RigidWorld).run()
    assert outcome.succeeded and outcome.max_heading_error < 0.03


@pytest.mark.skipif(not (HAS_OSMESA or os.environ.get("CI")), reason="OSMesa is not installed")
def test_mujocos_own_pictures_guide_a_robot_that_was_put_down_askew(tmp_path):
    schedule = schedule_file(problem(["...."] * 3, ("a", (0, 1), 0, (1, 1))), tmp_path)
    done = mapd("simulate", schedule, "--engine", "mujoco", "--json", "--fault", "off-start:a:0,0,8", check=True)
    outcome = json.loads(done.stdout)
    assert [outcome[key] for key in ("engine", "vision", "renderer", "arrived")] == ["mujoco", "rendered", "mujoco", 1]
    assert outcome["max_position_error"] < 0.025  # blind, it would miss by 0.1 m


def test_a_payload_needs_physics(tmp_path):
    done = mapd("simulate", schedule_file(LONE, tmp_path), "--fault", "payload:a:4")
    assert done.returncode == 2 and "--engine mujoco" in done.stderr
