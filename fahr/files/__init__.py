"""Encodings, sheets, word lists and atomic writes."""
