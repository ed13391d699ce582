"""Sends an XML file to the reader of AA-SIPP(m) problems or to that of tag positions."""

from planner.formats import aasipp
from planner.formats.parts import Parts, Source
from planner.formats.xml_tree import parse

_TAG_WORDS = ("tag", "marker")


def read(source: Source) -> Parts:
    root = parse(source)
    if source.role == "tags" or any(word in each.tag for each in (root, *root.children[:9]) for word in _TAG_WORDS):
        from planner.formats.tag_files import read_xml

        return read_xml(root)
    return aasipp.read(root)
