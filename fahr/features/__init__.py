"""Each paper's feature set, made from ops."""
