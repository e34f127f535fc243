# Built-in synthetic writing, to check that a command runs. Its accuracy says nothing about real handwriting.
synthetic: auto  # words, letters or digits; auto: the kind that the model reads
