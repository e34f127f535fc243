# Built in: fonts bent by seeded writers. It shows that things run, and its accuracy is no result.
synthetic: auto  # words, letters or digits; auto suits the model
