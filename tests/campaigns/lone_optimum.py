"""Exact costs of one ideal robot alone, by Dijkstra's search over every clear straight move. Slow, and shares
nothing with the planner, whose plans it measures."""

import math

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

SIDES = ((1, 0), (0, 1), (-1, 0), (0, -1))


def _swept(dx, dy):
    """The cells that a disk of radius 0.5 overlaps on a move from (0, 0)."""
    xs, ys = np.meshgrid(np.arange(min(dx, 0), max(dx, 0) + 1), np.arange(min(dy, 0), max(dy, 0) + 1))
    hit = abs(xs * dy - ys * dx) < (math.hypot(dx, dy) + abs(dx) + abs(dy)) / 2 - 1e-9
    return zip(xs[hit].tolist(), ys[hit].tolist(), strict=True)


def _angle(dx, dy):
    """In half-turns, which take a second each."""
    return math.atan2(-dy, dx) / math.pi % 2


class LoneRobot:
    """A longer move in one direction is a chain of the shortest ones, so only those are listed."""

    def __init__(self, walls):
        self.walls = walls
        width, height = walls.width, walls.height
        free = np.frombuffer(walls.blocked, np.uint8).reshape(height, width) == 0
        moves = []
        for dx in range(1 - width, width):
            for dy in (dy for dy in range(1 - height, height) if math.gcd(dx, dy) == 1):
                left, top, across, down = max(-dx, 0), max(-dy, 0), width - abs(dx), height - abs(dy)
                clear = np.ones((down, across), bool)
                for count, (x, y) in enumerate(_swept(dx, dy)):
                    clear &= free[top + y : top + y + down, left + x : left + x + across]
                    if count % 8 == 7 and not clear.any():
                        break
                ys, xs = np.nonzero(clear)
                tails = (ys + top) * width + xs + left
                moves.append((tails, tails + dy * width + dx, math.hypot(dx, dy), _angle(dx, dy)))
        counts = [len(move[0]) for move in moves]
        self.tails, self.heads = (np.concatenate([move[k] for move in moves]) for k in (0, 1))
        self.lengths, self.angles = (np.repeat([move[k] for move in moves], counts) for k in (2, 3))

    def _index(self, cell):
        return cell[1] * self.walls.width + cell[0]

    def _doors(self, pallet):
        """Each free side of a pallet, and the heading on driving out to it."""
        sides = [((pallet[0] + dx, pallet[1] + dy), _angle(dx, dy)) for dx, dy in SIDES]
        return [(self._index(cell), angle) for cell, angle in sides if self.walls.is_free(cell)]

    def bounds(self, problem):
        """The least sum and the least maximum, over assignments, of shortest lengths plus the lift. No turns."""
        graph = csr_array((self.lengths, (self.tails, self.heads)), shape=(len(self.walls.blocked),) * 2)
        starts = [self._index(robot.start) for robot in problem.robots]
        costs = []
        for task in problem.tasks:
            lengths = dijkstra(graph, indices=[door for door, _ in self._doors(task.pickup)], min_only=True) + 1
            costs.append(lengths[starts] + 1 + lengths[self._index(task.delivery)])
        costs = np.array(costs)
        levels = np.unique(costs)
        while len(levels) > 1:
            middle = (len(levels) - 1) // 2
            over = costs > levels[middle]
            levels = levels[middle + 1 :] if over[linear_sum_assignment(over)].any() else levels[: middle + 1]
        return costs[linear_sum_assignment(costs)].sum(), levels[0]

    def fastest_delivery(self, problem, tasks):
        """The least time, turns included, in which any robot could deliver each task. No plan ends sooner."""
        cells = np.arange(len(self.walls.blocked))
        wanted = [self.tails * 4 + self.angles, self.heads * 4 + self.angles, *(cells * 4 + k / 2 for k in range(4))]
        poses, ids = np.unique(np.concatenate(wanted), return_inverse=True)  # sorted by cell, then by heading
        first = np.searchsorted(poses, np.arange(len(cells) + 1) * 4)
        following = np.arange(1, len(poses) + 1)
        following[first[1:] - 1] = first[:-1]
        turns, count, own = (poses[following] - poses) % 2, len(self.tails), np.arange(len(poses))
        edges = np.concatenate([ids[:count], own, following]), np.concatenate([ids[count : 2 * count], following, own])
        graph = csr_array((np.concatenate([self.lengths, turns, turns]), edges))

        # The way to the pallet is a way from it, driven backwards. Robots start facing +x.
        starts = np.searchsorted(poses, [self._index(robot.start) * 4 + 1 for robot in problem.robots])
        for task in tasks:
            doors, station = self._doors(task.pickup), self._index(task.delivery)
            times = dijkstra(graph, indices=np.searchsorted(poses, [door * 4 + angle for door, angle in doors])) + 1
            yield min(
                times[a, starts].min()
                + 1
                + abs((doors[a][1] - doors[b][1]) % 2 - 1)
                + times[b, first[station] : first[station + 1]].min()
                for a in range(len(doors))
                for b in range(len(doors))
            )
