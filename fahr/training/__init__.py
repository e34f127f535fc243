"""Lightning modules that run a recogniser's training stages."""
