"""Comparing forecasts: losses in, results out."""
