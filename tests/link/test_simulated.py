"""The link with the real cores on simulated bases. tests/campaigns/link_faults.py runs the full campaign."""

import json

import pytest

from planner.models import named_model
from planner.planning import plan
from planner.problem import Grid, Problem, Robot
from tests.link.scenarios import random_faults, schedule_of, simulate, trial
from tests.programs import mapd


@pytest.mark.parametrize("seed", [0, *(pytest.param(each, marks=pytest.mark.long) for each in (1, 2))])
def test_stalls_on_a_bad_network_cause_no_contact_and_all_arrive(seed):
    the_plan = trial(seed)
    stalls, troubles = random_faults(the_plan, seed)
    outcome = simulate(schedule_of(the_plan), seed, stalls + troubles)
    assert outcome.succeeded and not outcome.strayed, outcome.as_text()


def test_a_stall_causes_a_contact_without_the_link_and_none_with_it(fleet_bin):
    options = ["simulate", fleet_bin, "--vision", "projected", "--json", "--fault", "stall:r1:4.5:10"]
    alone, linked = mapd(*options), mapd(*options, "--link", "--fault", "loss:0.3", "--fault", "delay:0.5")
    assert alone.returncode == 1 and json.loads(alone.stdout)["contacts"] > 0
    assert linked.returncode == 0 and json.loads(linked.stdout)["min_gap"] > 0.05


def test_without_faults_the_link_adds_at_most_three_percent(schedule, crossing_plan):
    outcome = simulate(schedule, 0)
    assert outcome.succeeded and outcome.makespan <= 1.03 * crossing_plan.makespan


def test_a_robot_with_nothing_to_do_holds_nobody_up():
    robots = (
        Robot("idle", (2, 3), named_model("turtlebot2")),
        Robot("busy", (1, 1), named_model("turtlebot2"), goals=((3, 1),)),
    )
    schedule = schedule_of(plan(Problem(Grid(6, 5, bytes(30)), robots, cell_size=0.7)))
    assert schedule.find("idle").count == 0
    outcome = simulate(schedule, 0)
    assert outcome.succeeded and outcome.makespan < 6


def test_a_fault_of_the_link_needs_the_link(fleet_bin):
    outcome = mapd("simulate", fleet_bin, "--fault", "loss:0.3")
    assert outcome.returncode == 2 and "It needs `mapd simulate --link`" in outcome.stderr
