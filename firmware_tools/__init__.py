"""What surrounds the hardware: the simulated robot, tag sheets, system files, flashing and deployment."""
