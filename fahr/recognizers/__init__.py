"""Features plus a model, behind one interface."""
