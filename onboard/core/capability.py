"""What a Kobuki can do, and the refusal of a schedule that asks for more."""

import math

from onboard.core.errors import InputError
from onboard.core.geometry import distance, wrap
from onboard.core.route import Action, Limits
from onboard.core.schedule_format import KIND_NAMES
from onboard.core.segment import Segment, planned, rates, stored_pose

TYPE_CHECKING = False
if TYPE_CHECKING:
    from onboard.core.schedule import Route

# A plan must leave the controllers something to catch up with: the base reaches 0.7 m/s, and its gyro is true up to
# 110 degrees a second. The accelerations are those that the maker's driver allows.
_MOST = (
    ("speed", 0.6, "m/s"),
    ("turn_speed", 100, "degrees/s"),
    ("acceleration", 0.5, "m/s^2"),
    ("turn_acceleration", 200, "degrees/s^2"),
)
_LEAST = (("radius", 0.175, "m"), ("tolerance", 0.02, "m"))
_MEND = 'Plan again with model = "turtlebot2", or within these limits.'


def check_limits(limits: Limits) -> None:
    """Refuse a plan that assumed a faster, smaller or more exact robot than a Kobuki."""
    faults = []
    for name, most, unit in _MOST:
        value = getattr(limits, name)
        if not value <= most * 1.0001:
            asked = "unlimited" if value == math.inf else f"{value:g} {unit}"
            faults.append(f"{name} is {asked} (at most {most} {unit})")
    for name, least, unit in _LEAST:
        value = getattr(limits, name)
        if not value >= least * 0.9999:
            faults.append(f"{name} is {value:g} {unit} (at least {least} {unit})")
    if faults:
        raise InputError("the schedule is beyond a Kobuki's limits: " + ", ".join(faults) + ". " + _MEND)


def checked_segment(route: "Route", ordinal: int, action: Action) -> Segment:
    """The segment for an action, unless the action breaks the route's own limits or jumps."""
    if not 0.01 <= route.floor.cell_size <= 100:
        raise InputError(f"the schedule's cells are {route.floor.cell_size:g} m wide. Give cell_size in metres.")
    limits = route.limits
    segment = planned(action, route.floor, limits)
    start, end = stored_pose(action.start, route.floor), stored_pose(action.end, route.floor)
    reached = segment.pose(segment.length)
    speed, acceleration = rates(action.kind, limits)
    longest = segment.seconds + 0.005  # times are rounded
    peak = min(speed, acceleration * longest / 2)
    if segment.length > 1.01 * peak * (longest - peak / acceleration):
        why = "is too fast"
    elif (
        distance(reached, end) > 0.01
        or max(abs(wrap(segment.start[2] - start[2])), abs(wrap(reached[2] - end[2]))) > 0.02
    ):
        why = "needs a jump or an instant turn"
    else:
        return segment
    name = KIND_NAMES[action.kind]
    raise InputError(f"the schedule is beyond the robot's limits: action {ordinal} ({name}) {why}. " + _MEND)


def check_route(route: "Route") -> None:
    """Refuse a route before it is begun."""
    check_limits(route.limits)
    for ordinal in range(route.count):
        checked_segment(route, ordinal, route.action(ordinal))
