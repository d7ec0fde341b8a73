"""What the user describes: units, the frozen schema, loading and the built-in cases."""
