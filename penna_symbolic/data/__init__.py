"""Values by age, and the files that hold them. Nothing here knows of SymPy or of Penna."""
