"""Getting the simulated aircraft to PX4: in lockstep for SITL, and over a serial line for HITL."""
