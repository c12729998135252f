"""Gains and margins, from a linear model of the loop that flies."""
