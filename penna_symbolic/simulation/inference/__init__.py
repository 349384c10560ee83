"""What the theory predicts for a run, and whether the run bears it out."""
