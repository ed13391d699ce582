"""The printed board: a grid of tags, so that a part of it is as useful as the whole. It fits A4 and Letter."""

from onboard.core.schedule_format import TAG_IDS

COLUMNS, ROWS = 7, 5
TAG_SIZE = 0.026
PITCH = 0.035

_FIRST_ID = TAG_IDS - COLUMNS * ROWS  # the last ids, which small floors do not use

# Each tag's centre, in metres right of and below the board's centre.
CENTRES = {
    _FIRST_ID + row * COLUMNS + column: ((column - (COLUMNS - 1) / 2) * PITCH, (row - (ROWS - 1) / 2) * PITCH)
    for row in range(ROWS)
    for column in range(COLUMNS)
}
