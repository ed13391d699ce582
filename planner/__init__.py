"""Plans collision-free schedules for fleets of disk robots."""
