"""What the camera hands to the core, and what the core made of it. Metres and radians."""

from collections import namedtuple

# One camera frame, with or without tags in it. `ticks` is the middle of its exposure.
Image = namedtuple("Image", ("ticks", "sightings"))

# A tag's centre in the robot's frame (x ahead of the axle, y to the left), and its mapped yaw less the robot's
# heading. The sigmas are this sighting's random error.
Sighting = namedtuple("Sighting", ("tag", "x", "y", "yaw", "sigma", "yaw_sigma"))

# A judged sighting. (x, y) is the mapped place of the copy of the tag that was meant; (dx, dy, dyaw) is where it
# was seen less where it is mapped, in the floor's frame. All five are NaN for an id that the map lacks.
Fix = namedtuple("Fix", ("ticks", "tag", "x", "y", "dx", "dy", "dyaw", "accepted"))
