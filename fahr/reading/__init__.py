"""Images to candidates. Recognisers are known here only by their protocols."""
