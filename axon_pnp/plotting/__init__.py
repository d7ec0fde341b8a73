"""Figures. They need no display, and neither DOLFINx nor MPI."""
