"""Putting a flight together: the user's files, the link, and the simulator behind it if there is one."""
