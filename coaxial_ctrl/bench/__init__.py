"""Work on a disarmed aircraft: checking actuators, rewiring, and changing parameters."""
