"""The one beam search, over a lexicon, a pattern or a language model. Its loops are compiled."""
