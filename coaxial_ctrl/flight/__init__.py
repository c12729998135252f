"""One session from arming to the end, and its pilots: our control loop, or PX4's own controller."""
