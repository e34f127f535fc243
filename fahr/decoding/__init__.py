"""Frame scores and a lexicon, a pattern or a language model, to the best texts."""
