"""The bridge to a flight controller in HITL mode, on one serial or USB link."""
