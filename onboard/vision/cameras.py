"""Opens the camera that `--camera` names."""

from onboard.core.errors import InputError
from onboard.vision.calibration import Capture
from onboard.vision.camera import Camera
from onboard.vision.pi_camera import PiCamera
from onboard.vision.stream_camera import StreamCamera
from onboard.vision.usb_camera import UsbCamera


def open_camera(camera: str, size: tuple[int, int] = (1280, 960), capture: Capture | None = None) -> Camera:
    """`camera` is picamera2, picamera2:NUMBER, usb, usb:NUMBER, usb:DEVICE or stream:SOCKET."""
    kind, _, which = camera.partition(":")
    capture = capture or Capture()
    numbered = which.isascii() and which.isdigit() and len(which) < 4
    if kind == "picamera2" and (numbered or not which):
        return PiCamera(int(which or 0), size, capture)
    if kind == "usb":
        return UsbCamera(f"/dev/video{which or 0}" if numbered or not which else which, size, capture)
    if kind == "stream" and which:
        return StreamCamera(which, size, capture)
    raise InputError(
        f"there is no camera {camera!r}. Choose picamera2, picamera2:NUMBER, usb, usb:NUMBER, usb:DEVICE, "
        "stream:SOCKET or none."
    )
