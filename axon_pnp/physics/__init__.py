"""Formulas that know neither a case nor a mesh."""
