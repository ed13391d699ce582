"""What reading costs: how it grows with the input, and what a file past the limits takes before it is refused.

usage: python -m tests.campaigns.reading_cost
"""

import contextlib
import io
import os
import subprocess
import tempfile
import time
import zlib

from PIL import Image

from planner.formats import aasipp_writer, load
from planner.formats.movingai_map import map_text
from planner.formats.toml_writer import problem_toml
from planner.models import named_model
from planner.problem import Grid, Problem, Robot
from tests.formats.scene import ROS, put
from tests.programs import BIN

WIDTH = 500
MB = 1 << 20


def sound_files(robots):
    """For each format, the arguments of `load`. The map has a hundred cells for each robot."""
    height = robots * 100 // WIDTH
    grid = Grid(WIDTH, height, (b"\0\0\0\1" + bytes(16)) * (WIDTH * height // 20))
    cells = [(10 * (i % 50), i // 50) for i in range(robots)]
    fleet = tuple(Robot(f"r{i}", (x, y), named_model("ideal"), goals=((x + 1, y),)) for i, (x, y) in enumerate(cells))
    problem = Problem(grid, fleet)
    walls = "".join(f"  - [{i % WIDTH}, {i // WIDTH}]\n" for i, blocked in enumerate(grid.blocked) if blocked)
    agents = "".join(f"- {{start: [{x}, {y}], goal: [{x + 1}, {y}]}}\n" for x, y in cells)
    lines = "".join(f"0\tm.map\t{WIDTH}\t{height}\t{x}\t{y}\t{x + 1}\t{y}\t1\n" for x, y in cells)
    table = "".join(f"r{x}-{y},{x},{y},{x + 1},{y}\n" for x, y in cells)
    image = Image.frombytes("L", (WIDTH, height), grid.blocked.translate(bytes([254]) + bytes(255)))
    image.resize((WIDTH * 4, height * 4), Image.Resampling.NEAREST).save("hall.pgm")
    put("m.map", map_text(grid))
    return {
        "TOML": [put("p.toml", problem_toml(problem))],
        "MovingAI": [put("p.scen", "version 1\n" + lines)],
        "AA-SIPP(m) XML": [put("p.xml", aasipp_writer.problem_xml(problem))],
        "YAML": [put("p.yaml", f"map:\n  dimensions: [{WIDTH}, {height}]\n  obstacles:\n{walls}agents:\n{agents}")],
        "CSV": [put("p.csv", "robot,x,y,goal_x,goal_y\n" + table), "m.map"],
        "CSV on a ROS map": ["p.csv", put("ros.yaml", ROS.replace("0.5", "0.25"))],
    }


def _png_header(side):
    file = io.BytesIO()
    Image.new("L", (1, 1)).save(file, "PNG")
    data = file.getvalue()
    header = b"IHDR" + side.to_bytes(4) * 2 + data[24:29]
    return data[:12] + header + zlib.crc32(header).to_bytes(4) + data[33:]


def _ros(image):
    return ROS.replace("hall.pgm", put("image", image))


def _entities():
    levels = "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(9))
    return f'<!DOCTYPE root [<!ENTITY e0 "1 ">{levels}]><root><map>&e9;</map></root>'


def _aliases():
    return "map: &a0 [1, 1]\n" + "".join(f"k{i}: &a{i + 1} [{', '.join([f'*a{i}'] * 10)}]\n" for i in range(12))


# Each maker's file is refused with a message that holds the words beside it.
SMALL_FILES = {
    "XML entity expansion": (_entities, "DOCTYPE"),
    "YAML alias expansion": (_aliases, "aliases expanded"),
    "MovingAI header, 10^9 a side": (lambda: "type octile\nheight 999999999\nwidth 999999999\nmap\n.\n", "limit"),
    "XML header, 10^5 a side": (lambda: '<root><map><grid width="100000" height="100000"/></map></root>', "limit"),
    "YAML header, 10^5 a side": (lambda: "map: {dimensions: [100000, 100000]}", "limit"),
    "PGM header, 10^5 a side": (lambda: _ros(b"P5\n100000 100000\n255\n\0"), "limit"),
    "PNG header, 10^4 a side": (lambda: _ros(_png_header(10_000)), "limit"),
    "XML nested 10^5 deep": (lambda: "<a>" * 100_000, "nested"),
    "YAML nested 10^5 deep": (lambda: "map: " + "[" * 100_000, "nest"),
    "TOML nested 10^5 deep": (lambda: "map = " + "[" * 100_000, "nested"),
    "TOML key of 10^5 parts": (lambda: "version = 1\n" + "a." * 100_000 + "a = 1", "nested"),
}
LARGE_FILES = {
    "65 MB": (lambda: " " * 65 * MB, "limit"),
    "60 MB of XML elements": (lambda: "<root>" + "<a/>" * 15 * MB, "limit"),
    "10^6 attributes of one element": (lambda: "<root " + "".join(f'a{i}="" ' for i in range(MB)) + "/>", "limit"),
    "60 MB of XML attributes": (lambda: "<root " + "".join(f'a{i}="" ' for i in range(5 * MB)) + "/>", "limit"),
    "60 MB of YAML values": (lambda: "map: [" + "1," * 30 * MB, "limit"),
    "60 MB of TOML values": (lambda: "map = [" + "1," * 30 * MB, "limit"),
    "10^5 deep TOML tables": (lambda: "x = 1\n" + "".join(f"[a{i}{'.b' * 29}]\n" for i in range(10**5)), "limit"),
    "60 MB of scenario lines": (lambda: "version 1\n" + "0\tm\t1\t1\t0\t0\t0\t0\t0\n" * 3 * MB, "limit"),
    "60 MB of map rows": (lambda: "type octile\nheight 1\nwidth 1\nmap\n" + ".\n" * 30 * MB, "rows"),
    "60 MB of CSV rows": (lambda: "robot,x,y\n" + "a,1,1\n" * 10 * MB, "limit"),
    "60 MB in one CSV row": (lambda: "robot,x,y\n" + "abcdefg," * 7 * MB, "limit"),
}


def _seconds(paths, repeats):
    start = time.process_time()
    for _ in range(repeats):
        load(*paths, cell_size=1)
    return (time.process_time() - start) / repeats


def _refuse(words):
    """CPU seconds and peak megabytes of a whole process."""
    command = [BIN / "mapd", "convert", "case", "--cell-size", "1"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        message = process.stderr.read()
        _, status, usage = os.wait4(process.pid, 0)
    assert os.waitstatus_to_exitcode(status) == 2 and words in message, message
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def _in_child(work):
    """A process inherits its parent's peak memory, so this one must stay small."""
    if (child := os.fork()) == 0:
        work()
        os._exit(0)
    assert os.waitpid(child, 0)[1] == 0


def main():
    for name, (make, words) in (SMALL_FILES | LARGE_FILES).items():
        _in_child(lambda make=make: put("case", make()))
        print(f"{name:32} refused in {{:.2f}} s and {{:.0f}} MB".format(*_refuse(words)), flush=True)
    sizes = {}
    for robots in (2_000, 20_000):
        os.mkdir(str(robots))
        with contextlib.chdir(str(robots)):
            sizes[robots] = {name: list(map(os.path.abspath, paths)) for name, paths in sound_files(robots).items()}
    for name in sizes[2_000]:
        rounds = [(_seconds(sizes[2_000][name], 10), _seconds(sizes[20_000][name], 1)) for _ in range(3)]
        small, large = map(min, zip(*rounds, strict=True))
        print(f"{name:32} {small:.3f} s, tenfold {large:.3f} s: {large / small:.1f} times", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        main()
