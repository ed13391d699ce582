"""What the link costs in makespan and flowtime: python -m tests.campaigns.link_cost small|large"""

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
    """Simulate without faults. Returns the outcome, and the share that it adds to the planned makespan."""
    outcome = simulate(schedule_of(the_plan), 0)
    assert outcome.succeeded, outcome.as_text()
    added = outcome.makespan / the_plan.makespan - 1
    print(
        f"{name}: makespan {outcome.makespan:.2f} s against a planned {the_plan.makespan:.2f} s, {added:+.2%}; "
        f"flowtime {outcome.flowtime / the_plan.flowtime - 1:+.2%}",
        flush=True,
    )
    return outcome, added


def small():
    plans = {"crossing": crossing(), "small warehouse": plan(load(MAPS / "small-warehouse.toml"))}
    plans |= {f"crowd of {5 + seed}": crowd(5 + seed, seed) for seed in range(26)}
    added = [overhead(name, the_plan)[1] for name, the_plan in plans.items()]
    print(f"Median {statistics.median(added):+.2%}, worst {max(added):+.2%}.")
    return max(added) > 0.03


def ideal_flowtime(schedule, robot=None, at=0):
    """With robots that track perfectly, which is twenty times quicker than the simulator."""
    rig = Rig(schedule, period=100)
    while rig.coordinator.arrived < len(rig.clients):
        rig.step()
        rig.sent.clear()
        if robot and rig.coordinator.begun:
            rig.clients[robot].pilot.stalled = at <= rig.coordinator.clock / 1000 < at + STALL
    return (sum(rig.coordinator.horizons.ends) + sum(seat.delay_ms for seat in rig.coordinator.seats)) / 1000


def large():
    """Ten random stalls are tried on ideal robots, and the costliest is then simulated in full."""
    the_plan, rng, trials = paper_warehouse(164, 1), random.Random(0), []
    schedule, ends = schedule_of(the_plan), [route[-1].t1 for route in the_plan.routes]

    def share(rise, robot, at):
        everyone = STALL * sum(end > at for end in ends)
        print(f"stall:{robot}:{at}:{STALL} adds {rise:.0f} s, {rise / everyone:.1%} of pausing everyone", flush=True)
        return rise / everyone

    unhindered = ideal_flowtime(schedule)
    for index in rng.sample(range(164), 10):
        stall = the_plan.problem.robots[index].id, round(rng.uniform(0, ends[index]), 1)
        trials.append((share(ideal_flowtime(schedule, *stall) - unhindered, *stall), *stall))
    print(f"Median {statistics.median(trial[0] for trial in trials):.1%}. In the simulator:")
    _, robot, at = max(trials)
    calm, added = overhead("164 robots", the_plan)
    stalled = simulate(schedule, 0, [f"stall:{robot}:{at}:{STALL}"])
    assert stalled.succeeded, stalled.as_text()
    return share(stalled.flowtime - calm.flowtime, robot, at) >= 0.5 or added > 0.03


if __name__ == "__main__":
    sys.exit({"small": small, "large": large}[sys.argv[1]]())
