"""The crossing by real processes with cameras, through two restarts: python -m tests.campaigns.link_crossing"""

import sys
import tempfile
from pathlib import Path

from planner.saving import save
from tests.link.processes import cross_with_restarts
from tests.link.scenarios import crossing


def main():
    with tempfile.TemporaryDirectory() as folder:
        schedule = Path(folder) / "fleet.bin"
        save(crossing(), schedule)
        floor, fleet, robots = cross_with_restarts(schedule, cameras="--no-cameras" not in sys.argv)
    print(fleet.output, robots[1].output, floor.report(), f"Least gap {floor.contacts.min_gap:.3f} m.", sep="\n")
    return bool(floor.contacts.found)


if __name__ == "__main__":
    sys.exit(main())
