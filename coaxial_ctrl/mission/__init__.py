"""Missions: their files, the trajectory through them, the fence around them, and the score."""
