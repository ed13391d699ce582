"""The printed board for `onboard calibrate lens`."""

from firmware_tools.printing.paper import PAPERS, Paper, draw_tag, new_pdf, write
from onboard.calibrate import board


def board_pdf(paper: Paper) -> bytes:
    """One page, on its side."""
    pdf = new_pdf(paper, "mapd lens calibration board")
    pdf.add_page(orientation="landscape")
    height, width = PAPERS[paper]
    size = board.TAG_SIZE * 1000
    for tag_id, (x, y) in board.CENTRES.items():
        draw_tag(pdf, tag_id, (width - size) / 2 + x * 1000, (height - size) / 2 + y * 1000, size)
    caption = "Glue this sheet to something flat and stiff. Show it to the camera during: onboard calibrate lens"
    write(pdf, width / 2, height / 2 + board.ROWS * board.PITCH * 500 + 6, caption, 9, align="C")
    return bytes(pdf.output())
