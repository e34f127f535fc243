"""Pictures of what a recogniser saw."""
