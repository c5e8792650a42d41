"""Checks what each of the five papers claims, on real footage."""
