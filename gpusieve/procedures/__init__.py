"""The public calls. Each builds plans, runs them and wraps up the result."""
