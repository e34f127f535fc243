"""`fahr review`: correct readings in the browser, and learn from the corrections.

The server's process never loads torch. All that needs a model is in `jobs`, and runs in workers.
"""
