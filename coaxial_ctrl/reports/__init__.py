"""Reading a flight's log, replaying it, and drawing pages and pictures."""
