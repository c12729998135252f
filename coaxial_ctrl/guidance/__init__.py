"""The reference at each step: one sequencer takes off and lands, and tasks fly in between."""
