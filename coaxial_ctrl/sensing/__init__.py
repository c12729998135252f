"""What every other part reads of the aircraft in its air: the load, and contact with the ground."""
