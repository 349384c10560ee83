"""The audit of Coe and Mao, "Analytical solution of a generalized Penna model"."""
