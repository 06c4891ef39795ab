"""What held a run back, and what would relieve it."""
