"""Shipped data: the rule files, the country file and the model robot.toml."""
