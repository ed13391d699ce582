"""What a live planner refuses: floors that it cannot run, and tasks that can never be done."""

from onboard.core.errors import InputError
from planner.checks.problem import validate
from planner.checks.tasks import TaskChecker
from planner.problem import Problem
from planner.records import replace


def check_floor(problem: Problem) -> None:
    validate(problem)
    for robot in problem.robots:
        if robot.goals or robot.goal_heading is not None:
            raise InputError(
                f"robot {robot.id!r} has a goal, but on a live floor every robot takes orders and parks at its start. "
                "Remove the goals, or use `mapd plan` and `mapd fleet`."
            )
    for obstacle in problem.obstacles:
        if len({cell for _, cell in obstacle.knots}) > 1:
            raise InputError(
                f"the obstacle {obstacle.id!r} moves, and a live floor cannot make it wait for a late robot. "
                "Remove it, or close the cells of its course."
            )


def lasting_checker(problem: Problem) -> TaskChecker:
    """Judges a task by what never changes: as if every cell were open, every pallet gone and every robot at work."""
    robots = tuple(replace(robot, in_service=True) for robot in problem.robots)
    return TaskChecker(replace(problem, robots=robots, tasks=(), pallets=(), closed=()))
