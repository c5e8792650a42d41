"""Motion models: how a target moves."""
