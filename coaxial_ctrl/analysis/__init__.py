"""Work on the ground: headless flights, stability, sweeps, the paper's experiments, logs and reports."""
