"""The coordinator's side of the link: FleetControl of Yakovlev et al. (2020), with horizons."""
