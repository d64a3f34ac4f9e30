"""From what users pass to checked series and options."""
