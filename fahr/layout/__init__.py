"""From a page to its lines, and the files in which layouts are exchanged."""
