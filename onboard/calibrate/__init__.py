"""`onboard calibrate`: finds the lens from a printed board, and the mounting from floor tags."""
