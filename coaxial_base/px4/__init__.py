"""What PX4 runs on, and the parameters that it needs."""
