"""What a target looks like, and what it does not: its gallery and its distractors."""
