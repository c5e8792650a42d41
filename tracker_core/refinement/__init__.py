"""Runs the refiners of added targets, and joins their answers with the detectors' boxes."""
