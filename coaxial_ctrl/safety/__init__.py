"""Preflight, the watchdogs, and the table from an alarm's cause to its action."""
