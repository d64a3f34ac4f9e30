"""The averaged forecast: which models, what each predicts, and the replicates of their errors."""
