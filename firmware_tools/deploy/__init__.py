"""`mapd deploy`: puts a schedule on every robot, or on none."""
