"""The options that stand in for a robot's settings."""

import dataclasses
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from onboard.settings import Settings, load_settings

Port = Annotated[str | None, Option(metavar="DEVICE", help="The base's serial port. Default: /dev/kobuki.")]
Camera = Annotated[str | None, Option(metavar="NAME", help="As for `onboard run`. Default: picamera2.")]
CalibrationFile = Annotated[
    Path | None, Option(metavar="FILE", help="The camera's calibration. Default: ~/.mapd/camera.yaml.")
]
SettingsFile = Annotated[
    Path | None, Option(metavar="FILE", help="Defaults for these options. Default: robot.toml in ~/.mapd.")
]


def chosen_settings(file: Path | None, **options: Any) -> Settings:
    """The robot's settings, overridden by the options that were given."""
    return dataclasses.replace(
        load_settings(file), **{key: value for key, value in options.items() if value is not None}
    )
