"""Localisation and control, judged by the simulator's true poses."""

import math

import pytest

from onboard.core import kalman
from onboard.core.geometry import relative
from onboard.core.kobuki import WHEELBASE
from onboard.core.pilot import DONE
from onboard.core.response import LAG, Response
from onboard.core.sighting import Image, Sighting
from planner.problem import Tag
from tests.robot.rig import CELL, ERRAND, STRAIGHT, Rig, make_schedule


@pytest.mark.parametrize("seed", range(4))
def test_an_errand_is_driven_on_time_and_in_place(seed):
    rig = Rig(make_schedule(ERRAND), seed=seed).start()
    started = rig.base.time + 0.1
    for ordinal, leg in enumerate(rig.body.course.legs):
        rig.until(lambda done=ordinal: rig.pilot.ordinal > done)
        assert rig.base.time - started == pytest.approx(rig.route.action(ordinal).t1 / 1000, abs=0.025)
        assert abs(math.remainder(rig.base.heading - leg.heading, math.tau)) < 0.02
    rig.finish().assert_arrived()
    rig.run(1)
    assert {each.values for each in rig.sent("drive", rig.base.time - 0.9)} == {(0, 0)}


def test_odometry_alone_arrives_roughly_and_tags_do_better():
    misses = []
    for camera in (False, True):
        rig = Rig(make_schedule([(8, 3)]), seed=1, camera=camera).start().finish()
        assert rig.pilot.state == DONE
        misses.append(rig.miss(rig.body.course.end))
    assert misses[1] < 0.015 and 2 * misses[1] < misses[0] < 0.15


def test_the_lift_is_high_from_pickup_to_dropoff_and_the_outlets_stay_on():
    rig, high = Rig(make_schedule(ERRAND), lift=4).start(), []
    while rig.pilot.state < DONE:
        rig.step()
        high += [rig.pilot.plan_ms] if rig.base.outputs & 15 == 4 else []
        assert rig.base.outputs & 0xFB == 0xF0
    pickup, dropoff = (action.t0 for action in map(rig.route.action, range(rig.route.count)) if action.kind >= 3)
    assert 0 < high[0] - pickup <= 20 and 0 <= dropoff - high[-1] < 20


def test_it_learns_the_gyros_bias_the_wheels_size_and_the_motors_lag():
    rig = Rig(make_schedule([10.0, (8, 3), (1, 3)]))
    base = rig.base
    base._gyro_bias, base.left_size, base.right_size = 0.002, 1.03, 1.03
    base._left_response = base._right_response = 1 - math.exp(-0.02 / 0.17)
    rig.start().finish().assert_arrived(0.035)
    state = rig.pilot.localiser.estimator.kalman.state
    assert state[kalman.GYRO_BIAS] == pytest.approx(0.002, abs=0.0004)
    assert state[kalman.WHEEL_SCALE] == pytest.approx(0.02, abs=0.005)  # slip takes 1%
    assert rig.pilot.response.seconds == pytest.approx(0.19, abs=0.04)  # a command acts one period late


@pytest.mark.parametrize("lag", [0.001, 0.2])
def test_motors_far_quicker_or_slower_than_expected(lag):
    rig = Rig(make_schedule(ERRAND))
    rig.base._left_response = rig.base._right_response = 1 - math.exp(-0.02 / lag)
    rig.start()
    for ordinal, leg in enumerate(rig.body.course.legs):
        rig.until(lambda done=ordinal: rig.pilot.ordinal > done)
        assert abs(math.remainder(rig.base.heading - leg.heading, math.tau)) < 0.02
    rig.finish().assert_arrived()


@pytest.mark.parametrize("delay", [0.3, 0.6])
def test_late_images_count_at_their_exposure(delay):
    Rig(make_schedule(ERRAND), f"camera-delay:r:{delay}").start().finish().assert_arrived()


def test_a_camera_that_stamps_its_images_late_is_found_out():
    rig = Rig(make_schedule(ERRAND))
    rig.body.eye.stamp_error, rig.body.eye.latency = 0.2, 0.3
    rig.start().finish().assert_arrived(0.05)
    assert rig.pilot.localiser.estimator.kalman.state[kalman.CAMERA_TIME] == pytest.approx(-0.2, abs=0.02)


def test_a_misplaced_tag_is_left_out_and_all_others_are_used():
    rig = Rig(make_schedule(STRAIGHT), "moved-tag:5,3:0,0.2").start().finish()
    rig.assert_arrived()
    assert {fix.tag for fix in rig.fixes if not fix.accepted} == {35}
    assert {fix.tag for fix in rig.fixes if fix.accepted} >= {32, 33, 34, 36, 37, 38}
    assert all(fix.dy == pytest.approx(0.2, abs=0.03) for fix in rig.fixes if fix.tag == 35)


def test_repeated_ids_and_turned_tags():
    tags = tuple(Tag(x % 3, x * CELL, 3 * CELL, 40.0 * x, 0.1) for x in range(10))
    rig = Rig(make_schedule(STRAIGHT, tags=tags)).start().finish()
    rig.assert_arrived()
    assert all(fix.accepted for fix in rig.fixes) and len({fix.x for fix in rig.fixes}) >= 7


def test_nonsense_from_the_camera_is_harmless():
    rig = Rig(make_schedule(STRAIGHT)).drive_to(2)
    unknown = Sighting(500, 0.7, 0, 0, 0.01, 0.01)
    nonsense = [unknown, unknown._replace(tag=33, x=math.nan), unknown._replace(tag=33, y=math.inf, sigma=0)]
    for _ in range(200):
        now, data, images = rig.sense()
        rig.base.write(rig.pilot.step(now, data, [*images, Image(now - 50, nonsense), Image(now + 10**6, nonsense)]))
    rig.finish().assert_arrived()


def test_a_long_wait_costs_no_accuracy_and_leaves_the_wheels_alone():
    rig = Rig(make_schedule([90.0, (3, 3)])).drive_to(2)
    sigma, since = rig.pilot.sigma, rig.base.time
    rig.run(87)
    assert rig.pilot.sigma == pytest.approx(sigma, rel=0.1)
    assert {each.values for each in rig.sent("drive", since)} == {(0, 0)}
    rig.finish().assert_arrived()


def test_wrapping_ticks_change_no_command():
    plain, wrapping = (Rig(make_schedule(ERRAND), epoch=epoch).start().finish() for epoch in (0, 2**30 - 4000))
    assert wrapping.now < plain.now and wrapping.base.wire == plain.base.wire


@pytest.mark.parametrize("dead_time", [0.1, 0.3])
@pytest.mark.parametrize("told", [None, 0.0])
def test_a_late_base_is_learnt_and_driven_as_well_as_a_prompt_one(dead_time, told):
    rig = Rig(make_schedule(ERRAND), f"dead-time:r:{dead_time}", "half-track:r:0.123", delay=told).start()
    rig.until(lambda: rig.pilot.ordinal > 2)
    for ordinal, leg in list(enumerate(rig.body.course.legs))[2:]:
        rig.until(lambda done=ordinal: rig.pilot.ordinal > done)
        assert abs(math.remainder(rig.base.heading - leg.heading, math.tau)) < 0.03
    rig.finish().assert_arrived(0.03)
    assert rig.pilot.response.seconds == pytest.approx(dead_time + rig.base.lag + 0.02, abs=0.04)


def test_small_wheels_are_turned_faster_so_that_the_robot_does_not_trail_the_plan():
    rig = Rig(make_schedule([(8, 3)]), "dead-time:r:0.3")
    rig.base.left_size = rig.base.right_size = 0.97
    rig.drive_to(10)
    behind = [relative(rig.run(0.1).pilot.pose, rig.pilot.reference)[0] for _ in range(50)]
    assert abs(sum(behind) / len(behind)) < 0.003


@pytest.mark.parametrize("dead_steps", [10.3, 10.7])
def test_a_turn_is_foreseen_when_the_dead_time_lies_between_whole_steps(dead_steps):
    def heading(step):
        """Of a lagging base that is asked for 0.4 rad/s in turn to the left and the right, for 50 steps each."""
        spans = [max(0.02 * (step - dead_steps - 50 * n), 0) for n in range(40)]
        turns = [0.4 * (span - LAG * (1 - math.exp(-span / LAG))) for span in spans]
        return 2 * (sum(turns[::2]) - sum(turns[1::2])) - turns[0]

    response = Response(0.3)
    for step in range(1, 1991):
        response.follow(1, 0.0, -0.4 if (step - 1) // 50 % 2 else 0.4)
        rim = (heading(step) - heading(step - 1)) / 0.02 * WHEELBASE / 2
        response.learn(-rim, rim)
    foreseen = response.predict((0.0, 0.0, heading(1990.4)))[2]  # a pose is newer than its frame
    assert foreseen == pytest.approx(heading(1990 + dead_steps), abs=0.001)
