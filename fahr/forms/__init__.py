"""Filled forms: the template, alignment to the blank form, and the writing of each field."""
