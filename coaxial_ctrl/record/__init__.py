"""What a flight leaves behind: its log, its metrics and its summary."""
