"""What the planner assumes of a robot, and the margins that follow. docs/internals/safety.md derives them."""

import math

from onboard.core.errors import InputError
from planner.records import record

MODEL_NAMES = ("ideal", "turtlebot2")


@record
class Model:
    """Metres, seconds and degrees. An infinite turn speed or acceleration makes that change instant."""

    radius: float
    speed: float
    turn_speed: float = 180.0
    acceleration: float = math.inf
    turn_acceleration: float = math.inf
    pallet_radius: float = 0.0  # of a round pallet; counts while one is on board, where it exceeds the radius
    tolerance: float = 0.0  # how far the robot may stray from its scheduled position
    clock_tolerance: float = 0.0  # how far its clock may be off
    pickup_time: float = 1.0
    dropoff_time: float = 0.0
    pause: float = 0.0  # a wait before every move
    pallet_size: float = 0.0  # the edge of a square pallet, which stands upright on the map

    @property
    def ramp_time(self) -> float:
        """The pause at each end of the constant-speed move that stands for an accelerated one."""
        return self.speed / (2 * self.acceleration)

    @property
    def turn_ramp_time(self) -> float:
        """What speeding up and slowing down add to a turn."""
        return 0.0 if math.isinf(self.turn_speed) else self.turn_speed / self.turn_acceleration

    @property
    def planning_radius(self) -> float:
        """The disk that holds the robot and its pallet wherever its ramps and tolerances may put them."""
        return self._with_margins(self._bare_laden_radius)

    @property
    def empty_radius(self) -> float:
        """The same for the robot without a pallet."""
        return self._with_margins(self.radius)

    @property
    def laden_side(self) -> float:
        """How far the robot and its square pallet reach along a row or a column, with margins; 0 for a round one."""
        return self._with_margins(self._bare_laden_side) if self.pallet_size else 0.0

    @property
    def standing_radius(self) -> float:
        """The disk that holds a pallet which this robot has set down, or will fetch."""
        return self._bare_laden_radius + self.tolerance

    @property
    def standing_side(self) -> float:
        """How far such a pallet reaches along a row or a column if it is square; 0 for a round one."""
        return self._bare_laden_side + self.tolerance if self.pallet_size else 0.0

    @property
    def _bare_laden_radius(self) -> float:
        return max(self.radius, self.pallet_radius, self.pallet_size / math.sqrt(2))

    @property
    def _bare_laden_side(self) -> float:
        return max(self.radius, self.pallet_size / 2)

    def _with_margins(self, length: float) -> float:
        ramp = self.speed**2 / (8 * self.acceleration)
        return length + ramp + self.tolerance + self.speed * self.clock_tolerance


def named_model(name: str, cell_size: float = 1.0) -> Model:
    """`ideal` is the paper's robot, which scales with the cell. `turtlebot2` is a Kobuki with speed to spare."""
    if name == "ideal":
        return Model(radius=cell_size / 2, speed=cell_size)
    if name == "turtlebot2":
        return Model(
            radius=0.178,
            speed=0.3,
            turn_speed=60.0,
            acceleration=0.4,
            turn_acceleration=120.0,
            tolerance=0.05,
            clock_tolerance=0.05,
            pickup_time=2.0,
            dropoff_time=2.0,
        )
    raise InputError(f"there is no robot model {name!r}. Choose {' or '.join(MODEL_NAMES)}.")
