"""Weak forms in UFL. Potentials are in kT/e, and every integral has the weight r."""
