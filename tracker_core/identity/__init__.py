"""What tells a detected thing from the others: its description, labels and times in view."""
