"""From a camera to tag sightings. docs/cameras.md describes the cameras, the mounting and the calibration file."""
