"""MAVLink's framing and messages, and the ports that carry them."""
