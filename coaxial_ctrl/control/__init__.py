"""What runs at 200 Hz: pure functions and small state machines, with no I/O and no clock.

Read equations.py first, then cascade.py. Vectors are tuples of floats; at this size numpy is several times slower.
"""
