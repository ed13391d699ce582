"""How late the base answers, and so where the robot will be when the next command acts: a Smith predictor.

The wheels are taken to follow each command with a fixed lag, after a dead time. The dead time is learnt while driving:
it is the shift at which that model's past speeds best fit the encoders'. Friction swallows the start of a turn, while
the base's speed loop winds up. The model expects a usual loss, and each shift is fitted with a share of that by least
squares. Otherwise a loss would be taken for dead time, and not be made up.
"""

from array import array

from onboard.core.geometry import clamp, compose
from onboard.core.kobuki import MOST_DELAY_MS, WHEELBASE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from onboard.core.geometry import Pose

STEP_MS = 20
LAG = 0.09  # seconds; what the motors take beyond this counts as dead time

_STEP = STEP_MS / 1000
_FOLLOWING = _STEP / (LAG + _STEP / 2)  # the share of the way to a command that the model goes in a step
SHIFTS = MOST_DELAY_MS // STEP_MS + 7
_MOST_MISFIT = 0.05**2  # (m/s)^2; a wheel that is further off than this is blocked, and says nothing of time
_MEMORY = 0.998  # for each step that tells the shifts apart
_POSE_AGE = 0.4  # steps by which a pose is already carried beyond the newest frame

# The metres at the rims that a turn usually loses to friction, and the share of each command that is lost till then.
_BREAKAWAY, _SWALLOWED = 0.004, 0.8
_BREAKAWAY_TRUST = 6e-4  # (m/s)^2; the misfit that it takes to believe in no loss at all
_ROLLING = 0.02  # m/s; with both wheels faster than this, neither is wound up for a turn


class Response:
    """`steps` is the dead time in steps. `delay` is a first guess of it in seconds, which evidence soon outweighs."""

    def __init__(self, delay: float) -> None:
        guess = round(delay / _STEP) + 3
        self.steps = min(guess, SHIFTS - 1)
        # The model's speed, its rims' speed in turning, and what friction took from that: the mean of each past step,
        # the newest first. Then each shift's sums of the loss times the rims' miss, and of the loss squared.
        self._speeds, self._rims, self._losses, self._products, self._squares = [
            array("f", [0] * SHIFTS) for _ in range(5)
        ]
        self._misfits = array("f", [1e-6 * abs(shift - guess) for shift in range(SHIFTS)])
        self._speed = self._rim = self._loss = self._wound = 0.0
        self._fraction = self._spared = 0.0  # of a step beyond `steps`; of the usual loss

    @property
    def seconds(self) -> float:
        """The whole time by which the wheels trail a command."""
        return self.steps * _STEP + LAG

    @property
    def turn_rate(self) -> float:
        """How fast the robot will be turning when the next command acts."""
        return self._rim * (2 / WHEELBASE)

    def follow(self, steps: int, speed: float, turn_rate: float, turning: bool = False) -> None:
        """Let these steps pass, in which the base was asked for this motion.

        A loss is expected only while `turning` on the spot. In the small mends at rest, a wrong one would make it hunt.
        """
        for _ in range(min(steps, SHIFTS)):
            rim, wound = turn_rate * WHEELBASE / 2, self._wound
            rolling = abs(speed) - abs(rim) > _ROLLING
            self._wound = 0.0 if rolling else clamp(wound + _SWALLOWED * rim * _STEP, _BREAKAWAY)
            loss = (self._wound - wound) / _STEP if turning else 0.0
            self._speed = _approach(self._speeds, self._speed, speed)
            self._rim = _approach(self._rims, self._rim, rim - loss)
            self._loss = _approach(self._losses, self._loss, loss)

    def learn(self, left: float, right: float) -> None:
        """Take the wheels' speeds in the newest frame."""
        speeds, rims, misfits = self._speeds, self._rims, self._misfits
        products, squares = self._products, self._squares
        if max(speeds) - min(speeds) + max(rims) - min(rims) < 0.005:
            return
        speed, rim = (left + right) / 2, (right - left) / 2
        for shift in range(SHIFTS):
            along, around = speed - speeds[shift], rim - rims[shift]
            misfit = min(along * along + around * around, _MOST_MISFIT)
            if misfit and not (speeds[shift] or rims[shift]):
                misfit = _MOST_MISFIT  # friction can make a wheel slow to start, but nothing makes it early
            misfits[shift] = _MEMORY * misfits[shift] + misfit
            loss = self._losses[shift] if misfit < _MOST_MISFIT else 0.0
            products[shift] = _MEMORY * products[shift] + loss * around
            squares[shift] = _MEMORY * squares[shift] + loss * loss
        best, least = 0, self._fit(0)
        for shift in range(1, SHIFTS):  # a list of the fits may find no room in a small heap
            fit = self._fit(shift)
            if fit < least:
                best, least = shift, fit
        self.steps = best
        self._fraction, self._spared = 0.0, products[best] / (squares[best] + _BREAKAWAY_TRUST)
        if 0 < best < SHIFTS - 1:  # half a step is 0.01 rad in a turn, so take the low point of a parabola
            sooner, later = self._fit(best - 1) - least, self._fit(best + 1) - least
            self._fraction = (sooner - later) / (2 * (sooner + later))

    def _fit(self, shift: int) -> float:
        """The misfit that is left once that shift has its best share of the loss."""
        product = self._products[shift]
        return self._misfits[shift] - product * product / (self._squares[shift] + _BREAKAWAY_TRUST)

    def predict(self, pose: "Pose") -> "Pose":
        """Where the commands that are under way will take a robot that is at `pose`."""
        steps, oldest = self.steps, max(self.steps - 1, 0)
        travel = (sum(self._speeds[:steps]) - _POSE_AGE * self._speeds[oldest]) * _STEP
        rim = sum(self._rims[:steps]) + (self._fraction - _POSE_AGE) * self._rims[oldest]
        turn = (rim + self._spared * sum(self._losses[:steps])) * (2 * _STEP / WHEELBASE)
        return compose(pose, (travel, travel * turn / 2, turn))


def _approach(history: "array[float]", speed: float, goal: float) -> float:
    """The speed after one step of lagging behind `goal`. Its mean in that step goes to the front of `history`."""
    change = _FOLLOWING * (goal - speed)
    history[1:] = history[:-1]
    history[0] = speed + change / 2
    return speed + change
