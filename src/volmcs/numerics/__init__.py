"""Compiled building blocks of the estimators: elementary functions, SIMD, one optimiser."""
