"""The problem file: its settings, its tables, its scenarios and its outputs."""
