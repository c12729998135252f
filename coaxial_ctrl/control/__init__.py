"""The control law: pure functions and small state machines, with no I/O and no clock.

Vectors are unpacked to plain floats throughout. At this size numpy is several times slower.
"""
