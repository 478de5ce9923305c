"""From what users hold to a model's checked data, parameters and bounds."""
