"""The steps from checked series to a method's figures, which the public calls put in order."""
