"""Batched, differentiable tensor functions."""
