"""What the link costs in makespan and flowtime: python -m tests.campaigns.link_cost small|large|simulated ROBOT AT"""

import random
import statistics
import sys

from planner.formats import load
from planner.planning import plan
from tests.link.rig import Rig
from tests.link.scenarios import crossing, crowd, paper_warehouse, schedule_of, simulate
from tests.programs import MAPS

STALL = 30


def overhead(name, the_plan):
    """Simulate without faults. Returns the share that it adds to the planned makespan."""
    outcome = simulate(schedule_of(the_plan), 0)
    assert outcome.succeeded, outcome.as_text()
    added = outcome.makespan / the_plan.makespan - 1
    print(
        f"{name}: makespan {outcome.makespan:.2f} s against a planned {the_plan.makespan:.2f} s, {added:+.2%}; "
        f"flowtime {outcome.flowtime / the_plan.flowtime - 1:+.2%}",
        flush=True,
    )
    return added


def small():
    plans = {"crossing": crossing(), "small warehouse": plan(load(MAPS / "small-warehouse.toml"))}
    plans |= {f"crowd of {5 + seed}": crowd(5 + seed, seed) for seed in range(0, 26, 5)}
    added = [overhead(name, the_plan) for name, the_plan in plans.items()]
    print(f"Median {statistics.median(added):+.2%}, worst {max(added):+.2%}.")
    return max(added) > 0.03


def ideal_finishes(schedule, robot=None, at=0):
    """When each robot finishes, if all track perfectly. This is twenty times quicker than the simulator."""
    rig = Rig(schedule, period=100)
    fleet = rig.coordinator
    while fleet.arrived < len(fleet.seats):
        rig.step()
        rig.sent.clear()
        if robot and fleet.begun:
            rig.clients[robot].pilot.stalled = at <= fleet.clock / 1000 < at + STALL
    return [(end + seat.delay_ms) / 1000 for end, seat in zip(fleet.horizons.ends, fleet.seats, strict=True)]


def share(the_plan, rise, robot, at):
    """A rise in flowtime, over that from pausing every robot that is still under way."""
    everyone = STALL * sum(route[-1].t1 > at for route in the_plan.routes)
    print(f"stall:{robot}:{at}:{STALL} adds {rise:.0f} s, {rise / everyone:.1%} of pausing everyone", flush=True)
    return rise / everyone


def large():
    """164 ideal robots: no fault, and then each of ten random stalls."""
    the_plan, rng, shares = paper_warehouse(164, 1), random.Random(0), []
    schedule = schedule_of(the_plan)
    calm = ideal_finishes(schedule)
    added = max(calm) / the_plan.makespan - 1
    print(f"No fault: makespan {max(calm):.1f} s against a planned {the_plan.makespan:.1f} s, {added:+.2%}", flush=True)
    for index in rng.sample(range(164), 10):
        stall = the_plan.problem.robots[index].id, round(rng.uniform(0, the_plan.routes[index][-1].t1), 1)
        shares.append(share(the_plan, sum(ideal_finishes(schedule, *stall)) - sum(calm), *stall))
    print(f"Median {statistics.median(shares):.1%}, worst {max(shares):.1%}.")
    return max(shares) >= 0.5 or added > 0.03


def simulated(robot, at):
    """One of those stalls in the full simulator. The rise is over the plan, so it holds the link's own cost too."""
    the_plan = paper_warehouse(164, 1)
    outcome = simulate(schedule_of(the_plan), 0, [f"stall:{robot}:{at}:{STALL}"])
    print(outcome.as_text())
    return share(the_plan, outcome.flowtime - the_plan.flowtime, robot, float(at)) >= 0.5 or not outcome.succeeded


if __name__ == "__main__":
    sys.exit({"small": small, "large": large, "simulated": simulated}[sys.argv[1]](*sys.argv[2:]))
