"""What users ask of the node: its parameters, requests for targets and the memory file."""
