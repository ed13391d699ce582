"""Sends a YAML file to the reader that its keys call for."""

from onboard.core.errors import InputError
from planner.formats import libmrp, ros_map, tag_files
from planner.formats.fields import folded
from planner.formats.parts import Parts, Source
from planner.formats.yaml_tree import parse

_OTHER_KINDS = {
    "roadmap": "a roadmap of named vertices, but mapd plans on grids. Give a file with `map`",
    "schedule": "a solution, not a problem. Give the file that was solved",
    "agentfile": "a League of Robot Runners problem, whose endless tasks mapd cannot plan. Its map alone is read",
    "cameramatrix": "a camera's calibration, not a problem",
}


def read(source: Source) -> Parts:
    document = parse(source)
    keys = set(map(folded, document)) if isinstance(document, dict) else set()
    for key, kind in _OTHER_KINDS.items():
        if key in keys:
            raise InputError(f"{source.path}: this is {kind}.")
    if keys & {"tagbundles", "standalonetags"}:
        return tag_files.read_bundle(source, document)
    if keys & {"image", "resolution"}:
        return ros_map.read(source, document)
    if keys & {"map", "agents"}:
        return libmrp.read(source, document)
    raise InputError(
        f"{source.path}: expected `map` and `agents` (libMultiRobotPlanning), `image` (a ROS map) "
        "or `tag_bundles` (apriltag_ros) at the top level. Is it the right file?"
    )
