"""A study's report: sentences, charts and tables made from its results."""
