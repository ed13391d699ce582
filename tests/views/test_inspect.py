from planner.views.table import fleet_table, robot_table
from tests.programs import mapd
from tests.views.floors import HOSTILE, depot, grid, saved, standing

ACTIONS = """\
Robot a starts at [1, 2], heading 0. Radius 0.178 m, top speed 0.3 m/s.
#  from/s    to/s  lasts/s  action   cell    heading
0   0.000   7.750    7.750  move     [4, 2]     0.00  2.10 m
1   7.750   9.750    2.000  rotate   [4, 2]    90.00  90.00 degrees left
2   9.750  12.834    3.084  move     [4, 1]    90.00  0.70 m
3  12.834  14.834    2.000  pickup   [4, 1]    90.00  pallet 0
4  14.834  18.334    3.500  rotate   [4, 1]   270.00  180.00 degrees left
5  18.334  21.418    3.084  move     [4, 2]   270.00  0.70 m
6  21.418  23.418    2.000  rotate   [4, 2]     0.00  90.00 degrees left
7  23.418  31.168    7.750  move     [7, 2]     0.00  2.10 m
8  31.168  33.168    2.000  dropoff  [7, 2]     0.00  pallet 0
It drives 5.60 m, waits 0.000 s, and is done at 33.168 s.
"""
FLEET = """\
robot  start   pallet  end     actions  metres  waits/s  done/s
a      [1, 2]  0       [7, 2]        9    5.60    0.000  33.168
亀亀   [7, 4]  -       [1, 4]        2    4.20    3.000  17.750
Makespan 33.168 s, flowtime 50.918 s.
"""


def test_a_robot_has_a_line_for_each_action(tmp_path):
    assert mapd("inspect", saved(tmp_path), "--robot", "a").stdout == ACTIONS


def test_the_fleet_has_a_line_for_each_robot_and_wide_letters_line_up(tmp_path):
    saved(tmp_path, depot("亀亀"))
    assert mapd("inspect", cwd=tmp_path).stdout == FLEET


def test_a_name_cannot_break_a_line_or_command_the_terminal():
    for table, lines in ((fleet_table(depot(HOSTILE)), 4), (robot_table(depot(HOSTILE), 1), 5)):
        assert "\\x1b[2J$title\\nżółw" in table and len(table.splitlines()) == lines


def test_a_lone_robot_needs_no_name(tmp_path):
    done = mapd("inspect", saved(tmp_path, standing(grid(".."), (1, 0))))
    assert done.stdout.endswith("It has no actions, and stays there.\n")
