"""The Python API for a live flight. The loop runs in a process of its own, which the user's code cannot stall."""
