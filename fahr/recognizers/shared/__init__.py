"""What the recognisers have in common."""
