"""From a mission to a motion: legs, paths, timed trajectories, the aircraft's envelope and the geofence."""
