"""The suite that judges the default solver. docs/results.md has its table and method."""
