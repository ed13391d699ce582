import resource

import pytest

from planner.formats import load
from tests.campaigns import fuzz_readers, reading_cost
from tests.formats import scene
from tests.formats.scene import put, read, read_as, refusal
from tests.programs import mapd

TEXTS = {**scene.PROBLEMS, "map": scene.MAP, "full": scene.FULL_XML, "bare": scene.BARE, "kiva": scene.KIVA}
TEXTS |= {f"tags {kind}": text for kind, text in scene.TAGS.items()}


@pytest.mark.parametrize(
    ("kind", "old", "new", "words"),
    [
        ("toml", "speed = 1.0", "sped = 1.0", "problem, [defaults]: unknown key 'sped'. Did you mean 'speed'?"),
        ("toml", "goal = [5", "gaol = [5", "robot 'Zoë': unknown key 'gaol'. Did you mean 'goal'?"),
        ("toml", "speed = 1.0", "speed = 0", "speed is 0, but must be a number from 0.001"),
        ("toml", "speed = 1.0", "speed = -1", "speed is -1"),
        ("toml", "speed = 1.0", "speed = nan", "speed is nan"),
        ("toml", "speed = 1.0", "speed = true", "speed is true, but must be a number"),
        ("toml", "speed = 1.0", "speed = 0,3", "line 6: not valid TOML"),
        ("toml", "speed = 1.0", "speed = 1\nSpeed = 2", "speed is given twice"),
        ("toml", '"ideal"', "“ideal”", "Use straight quotes"),
        ("toml", '"ideal"', '"turtlebot"', "Did you mean 'turtlebot2'?"),
        ("toml", "map =", "version = 3\nfuture = 1\nmap =", "has version 3, but this mapd reads 2. Upgrade"),
        ("toml", "Müller", "Zoë", "two robots have the id 'Zoë'"),
        ("toml", "Müller", "\\u001b[2J", "control characters"),
        ("toml", "[5, 0]", "[0, 5]", "[0, 5], is off the map, whose cells run from [0, 0] to [5, 3]. Swapping x and y"),
        ("toml", "[5, 0]", "[2, 3]", "the start of robot 'Müller', [2, 3], is in a wall. Swapping x and y would fit"),
        ("toml", "[5, 0]", "[5, 1]", "is in a wall. Move it"),
        ("toml", "[5, 0]", "[4.5, 0]", "the x of start is 4.5, but must be a whole number"),
        ("toml", "start = [5, 0]", "", "robot 'Müller': start is missing"),
        ("toml", "speed = 1.0", "radius = 0.6", "is too tight: a radius of 0.6 m"),
        ("toml", "hall.map", "nowhere.map", "nowhere.map: cannot read"),
        ("toml", "hall.map", "problem", "named for the map, but it holds none"),
        ("map", "....@@", "....@", "line 6: row 1 has 5 cells, but the map is 6 wide"),
        ("map", "....@@", "...?@@", "line 6: cell [3, 1] is '?'"),
        ("map", "height 4\nwidth 6", "height 6\nwidth 4", "Height and width seem to be swapped"),
        ("map", "..@...\n", "", "height 4, but there are 3 rows"),
        ("map", "", "", "there are no robots"),
        ("toml", "[defaults]", "```toml\n[defaults]\nspeed = 0,3\n```", "line 6: not valid TOML"),
        ("toml", "[defaults]", "```\n```\n```", "line 6: a second Markdown code block"),
        ("toml", "[5, 0]", "{ x = 1 }", "robot 'Müller', start: y is missing"),
        ("toml", "[5, 0]", "[4.5, 0]", "Give metres as { x = 3.2, y = 1.5 }"),
        ("toml", "[5, 0]", "{ x = 50, y = 0 }", "{ x = 50, y = 0 }, is off the map, where x runs from 0 to 5"),
        ("bare", "....@@", "....@", "line 2: row 1 has 5 cells, but the map is 6 wide"),
        ("bare", "....@@", "...?@@", "line 2: cell [3, 1] is '?'"),
        ("bare", "....@@", ".. .@@", "line 2: the row has a space"),
        ("kiva", "4,6", "5,6", "line 1: the header says 5 rows, but there are 4"),
        ("kiva", scene.KIVA, "Grid size (x, y)\n2,1\nid,type,station,x,y\n0,Travel,None,0,0", "weighted grid of RHCR"),
        ("pibt2", "random_problem=0", "random_problem=1", "`mapd generate --trips --robots 2 --map MAP`"),
        ("pibt2", "agents=2", "agents=4", "does not list its 4 starts and goals"),
        ("pibt2", "seed=0", "task_num=10", "a pibt2 pickup-and-delivery instance"),
        ("pibt2", "seed=0", "solver=PIBT", "a result of pibt2"),
        ("pibt2", "5,0,0,2", "5,0,0", "line 8: '5,0,0' is not pibt2's start x"),
        ("yaml", "  obstacles:", "  obstacle:", "unknown key 'obstacle'. Did you mean 'obstacles'?"),
        ("scen", "6\t4", "4\t6", "made for hall.map, of 4 x 6 cells, but hall.map has 6 x 4"),
        ("scen", "hall", "other", "its map, other.map, is not beside it"),
        ("scen", "\t5.8", "", "line 3: expected nine fields"),
        ("scen", "version 1", "version 2", "Only version 1"),
        ("xml", 'start.y="0" goal.x="0"', 'goal.x="0"', "line 6: start.y is missing"),
        ("xml", ' goal.y="2"', "", "line 6: goal.y is missing"),
        ("xml", 'size="0.5"', 'movespeed="0,5"', "line 4: movespeed is '0,5'. Write it with a decimal point"),
        ("xml", 'size="0.5"', 'movspeed="1"', "Did you mean 'movespeed'?"),
        ("xml", "0 0 0 0 1 1", "0 0 0 1 1", "line 11: row 1 has 5 cells"),
        ("xml", "</agents>", "", "not valid XML: mismatched tag"),
        ("xml", "<agents>", '<agent start_i="1"/><agents>', "Continuous-CBS"),
        ("full", ">cost<", ">costs<", "Did you mean 'cost'?"),
        ("full", "timelimit>", "timelimt>", "Did you mean 'timelimit'?"),
        ("full", 'start.y="2" goal.x="5" goal.y="3"', 'start.y="0" goal.x="5" goal.y="3"', "must start at [5, 2]"),
        ("old.xml", "<finishy>2</finishy>", "", "2 robots have only 1 <finishy>"),
        ("old.xml", ">2</agents>", ">3</agents>", "<agents> is 3, but 2 are listed"),
        ("yaml", "  goal: [5, 3]\n", "", "line 10: goal is missing"),
        ("yaml", "  goal: [5, 3]\n", "  start: [5, 3]\n", "line 12: 'start' is given twice"),
        ("yaml", "[6, 4]", "[4, 6]", "the obstacle [4, 1] is off the map of 4 x 6 cells. Swapping"),
        ("yaml", "  goal:", "\tgoal:", "Indent with spaces"),
        ("yaml", "map:", "roadmap:", "a roadmap of named vertices"),
        ("csv", "speed", "sped", "line 1: unknown column 'sped'. Did you mean 'speed'?"),
        ("csv", "goal_y", "gaol_y", "Did you mean 'goal_y'?"),
        ("csv", "speed", "start_x", "the columns 'x' and 'start_x' both give start_x"),
        ("csv", "Müller", "", "line 3: 'robot' is blank"),
        ("csv", "5,3,1.0", "5,3,#DIV/0!", "line 2: speed is '#DIV/0!', but must be a number"),
        ("csv", "robot,x,y,goal_x,goal_y,speed\n", "", "no header row"),
        ("tags csv", "5,", "587,", "line 3: id is 587, but must be a number from 0 to 586"),
        ("tags xml", "yaw", "yow", "line 3: unknown attribute 'yow'. Did you mean 'yaw'?"),
        ("tags yaml", "qx: 0,", "qx: 0.7,", "line 9: the tag's z axis does not point up"),
        ("tags yaml", "z: 0,", "z: 1.2,", "List only floor tags"),
        ("tags yaml", "    }\n", "    }, {name: b}\n", "there are 2 tag bundles"),
    ],
)
def test_message_names_the_place_and_the_cause(kind, old, new, words):
    assert old in TEXTS[kind]
    assert words in refusal(read_as, kind, TEXTS[kind].replace(old, new))


def test_scenario_for_another_map_of_the_same_size():
    put("room.map", scene.MAP.replace("......", "@....."))
    assert "made for hall.map, and does not fit room.map" in refusal(read, scene.SCEN, map="room.map", agents=1)
    assert "does not fit" in refusal(read, scene.SCEN.replace("hall", "gone"), map="room.map", agents=1)


def test_options_and_clashing_files():
    assert "there is no fleet.toml here" in refusal(load)
    assert "only 2 robots" in refusal(read, scene.SCEN, agents=3)
    assert "--agents is 0" in refusal(read, scene.SCEN, agents=0)
    assert "--cell-size is nan" in refusal(read, scene.SCEN, cell_size=float("nan"))
    assert "a and b both give the robots" in refusal(load, put("a", scene.CSV), put("b", scene.SCEN))
    assert "Is a directory" in refusal(load, ".")
    assert "the file is empty" in refusal(read, " \n")


def cap():
    resource.setrlimit(resource.RLIMIT_DATA, (300 << 20, 300 << 20))
    resource.setrlimit(resource.RLIMIT_CPU, (20, 20))


@pytest.mark.parametrize("name", reading_cost.SMALL_FILES)
def test_small_files_that_claim_much_are_refused_under_a_cap(name):
    make, words = reading_cost.SMALL_FILES[name]
    done = mapd("convert", put("case", make()), "--cell-size", 1, preexec_fn=cap)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1) and words in done.stderr


def test_an_endless_file_is_refused():
    assert "larger than the limit of 64 MB" in refusal(load, "/dev/zero")


@pytest.mark.parametrize("name", fuzz_readers.targets())
def test_fuzzed(name):
    outcomes = fuzz_readers.fuzz(name, 300, seed=1)
    assert outcomes["read"] and outcomes["refused"]
