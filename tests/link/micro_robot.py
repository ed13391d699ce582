"""A linked robot without a schedule, for MicroPython. Each line in is the time, the base's bytes and any messages."""

import sys

from onboard.core.link_join import Joiner
from onboard.core.link_member import Member
from onboard.core.pilot import Pilot

joiner, member, pilot = Joiner(sys.argv[1], 0xFEDCBA98, None), None, None
while not (member and member.finished()):
    now, feedback, *messages = sys.stdin.readline().strip().split(",")
    for message in messages:
        (member or joiner).receive(bytes.fromhex(message))
    if joiner.admitted and not member:
        member = Member(joiner)
        pilot = Pilot(joiner.schedule.find(sys.argv[1]), None, linked=True, restart=joiner.restart)
    out = member.poll(pilot, int(now)) if member else joiner.poll(int(now))
    command = pilot.step(int(now), bytes.fromhex(feedback)) if pilot else b""
    print(command.hex(), (out or b"").hex(), bool(member) and member.finished(), sep=",")
