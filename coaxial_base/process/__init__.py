"""This process and its children: priority, signals, and running a user's code."""
