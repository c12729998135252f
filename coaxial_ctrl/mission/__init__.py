"""The file formats of missions, trajectories and pilot scripts."""
