"""The interactive window, with its panel and its controls."""
