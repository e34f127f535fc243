"""Skeleton strokes and their primitives (Moradi et al.), and the letter tables they are read by.

A point is a complex number: column + 1j * row.
"""
