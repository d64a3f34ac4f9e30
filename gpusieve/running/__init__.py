"""The running of plans: the shared arguments of a call, and its progress bar."""
