"""A flight: preflight, the loop, its watchdogs and its log."""
