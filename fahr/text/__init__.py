"""Arabic script: spelling, letter forms and lexicons."""
