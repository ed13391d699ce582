"""The robot's logic, in the subset of Python that MicroPython runs. It opens no device and reads no clock."""
