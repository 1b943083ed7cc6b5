"""The commands ``python -m pipelines.run`` and ``python -m pipelines.replicate``. Not for import."""
