"""What a target looks like and what it does not, and the verifier that weighs the two."""
