"""The controllers of Yakovlev et al. (2020): P on the distance still owed, PI on the heading towards the target.

A turn on the spot is steered by PD instead. All add the reference's own speed as feed-forward, led by the motors' lag.
They know nothing of the base's dead time: they are given the pose and the reference of the moment at which their
command will act.
"""

import math

from onboard.core.geometry import clamp, relative
from onboard.core.response import LAG
from onboard.core.schedule_format import MOVE
from onboard.core.segment import Segment

TYPE_CHECKING = False
if TYPE_CHECKING:
    from onboard.core.geometry import Pose

_SPEED_GAIN = 3.0  # 1/s
_STEERING_GAIN = 5.0  # 1/s
_STEERING_INTEGRAL_GAIN = 1.0  # 1/s^2
_TURNING_GAIN = 12.0  # 1/s; a turn on the spot may be over in half a second
_TURNING_DAMPING = 0.5
_MOST_SPEED_MEND = 0.15  # m/s
_MOST_STEERING = 0.8  # rad/s
_MOST_INTEGRAL = 0.1  # rad/s
_LOOK_AHEAD = 0.3  # metres along the line to the target

# At rest the wheels stop once the robot is this close (metres, radians), and stay so up to twice as far.
_CLOSE, _CLOSE_HEADING = 0.004, 0.003


class Controller:
    """`settled` is True while the wheels are left standing, and `turning` while the reference turns on the spot."""

    def __init__(self) -> None:
        self.settled = self.turning = False
        self._integral = 0.0
        self._segment: "Segment | None" = None

    def steer(
        self,
        seconds: float,
        pose: "Pose",
        segment: Segment,
        progress: float,
        speed: float,
        acceleration: float,
        turn_rate: float,
    ) -> tuple[float, float]:
        """The speed and turn rate that keep the robot on a reference. `seconds` have passed since the last call.

        The robot has `pose` and `turn_rate`; the other arguments are the reference's.
        """
        if segment is not self._segment:
            self._segment, self._integral = segment, 0.0
        behind, aside, heading_error = relative(pose, segment.pose(progress))
        self.turning = False
        if speed or acceleration:
            self.settled, self.turning = False, segment.kind != MOVE
        else:
            slack = 2 if self.settled else 1
            self.settled = abs(behind) < slack * _CLOSE and abs(heading_error) < slack * _CLOSE_HEADING
            self._integral = 0.0
        if self.settled:
            return 0.0, 0.0

        ahead = segment.sign * (speed + LAG * acceleration)
        forward = clamp(_SPEED_GAIN * behind, _MOST_SPEED_MEND)
        if self.turning:
            steering = _TURNING_GAIN * heading_error + _TURNING_DAMPING * (segment.sign * speed - turn_rate)
            return forward, ahead + clamp(steering, _MOST_STEERING)
        if segment.kind == MOVE:
            forward += ahead
            # The target is on the line, a little ahead. Towards a stop it draws away, so as to end facing straight.
            pull = min(1.0, speed / 0.1, (segment.length - progress) / _LOOK_AHEAD)
            offset = aside * math.cos(heading_error) - behind * math.sin(heading_error)
            heading_error += segment.sign * math.atan(pull * offset / _LOOK_AHEAD)

        steering = _STEERING_GAIN * heading_error + self._integral
        if abs(steering) < _MOST_STEERING:  # anti-windup
            self._integral = clamp(self._integral + _STEERING_INTEGRAL_GAIN * heading_error * seconds, _MOST_INTEGRAL)
        return forward, clamp(steering, _MOST_STEERING)
