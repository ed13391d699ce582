"""One PDF with all that is needed to lay a floor: the placement plan, then the tags."""

from typing import NamedTuple

from firmware_tools.printing import cards, placement
from firmware_tools.printing.layout import FloorTag, Layout
from firmware_tools.printing.paper import Paper, new_pdf
from firmware_tools.progress import tracked


class Book(NamedTuple):
    pdf: bytes
    plan_pages: int
    sheets: int


def tag_book(layout: Layout, tags: list[FloorTag], paper: Paper, with_plan: bool = True) -> Book:
    pdf = new_pdf(paper, f"Floor tags for {layout.name}")
    sheets = cards.sheets(tags, paper)
    if with_plan:
        parts = placement.parts(layout, tags)
        placement.draw_first_page(pdf, layout, tags, parts, len(sheets))
        for part in tracked(parts, "Drawing the plan"):
            placement.draw_part(pdf, layout, part)
    plan_pages = pdf.page
    for sheet in tracked(sheets, "Drawing tags"):
        cards.draw_sheet(pdf, sheet)
    return Book(bytes(pdf.output()), plan_pages, len(sheets))
