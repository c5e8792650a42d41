"""The page on a file or a bag, where any frame can be shown and corrected."""
