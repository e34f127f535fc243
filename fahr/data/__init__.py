"""Readers that all yield the same Sample; the built-in data; downloads."""
