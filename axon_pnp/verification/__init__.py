"""Checks of the production forms and solver against theory and published figures."""
