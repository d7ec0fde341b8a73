"""What follows from a run's results, in NumPy alone."""
