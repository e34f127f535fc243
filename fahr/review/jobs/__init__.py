"""The work that runs in a `Worker`. A job never writes to the work folder's database."""
