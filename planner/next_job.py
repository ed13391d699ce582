"""The floor as a plan leaves it, on which the next job begins."""

from planner.plans import Plan
from planner.problem import Cell, Problem
from planner.records import replace


def floor_after(plan: Plan) -> Problem:
    """Robots stand where they end, and pallets where they were left. There are no tasks and no goals.

    People clear the stations, so no pallet is left on one. A moving obstacle stays where it came to rest.
    """
    problem = plan.problem
    robots = []
    for robot, route in zip(problem.robots, plan.routes, strict=True):
        start, heading = (route[-1].cell, route[-1].heading) if route else (robot.start, robot.heading)
        robots.append(replace(robot, start=start, heading=heading, goals=(), goal_heading=None))
    obstacles = tuple(replace(each, knots=((0.0, each.knots[-1][1]),)) for each in problem.obstacles)
    return replace(problem, robots=tuple(robots), tasks=(), obstacles=obstacles, pallets=_last_pallets(problem))


def _last_pallets(problem: Problem) -> tuple[Cell, ...]:
    """Pallet tasks happen at each cell in their listed order, so the last one there decides."""
    stands = dict.fromkeys(problem.first_pallets, True)
    for task in problem.tasks:
        if task.load == "pallet":
            stands[task.pickup] = False
            stands[task.delivery] = True
    stations = {station.cell for station in problem.stations}
    return tuple(cell for cell, there in stands.items() if there and cell not in stations)
