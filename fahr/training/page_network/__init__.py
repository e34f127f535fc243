"""Training the page network: on synthetic pages, and on those of a user."""
