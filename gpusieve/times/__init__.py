"""The time axis: reads times in any form, finds their grid, and continues it."""
