"""The grid: its grading, its gmsh model, and its distribution over ranks."""
