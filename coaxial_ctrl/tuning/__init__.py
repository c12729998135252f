"""Learning an aircraft from a flight, finding its best gains, and `autotune`, which does both in the air."""
