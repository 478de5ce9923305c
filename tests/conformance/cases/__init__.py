"""Each module lists its `CASES`. Their answers are in the JSON file of the same name."""
