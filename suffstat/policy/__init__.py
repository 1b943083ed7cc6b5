"""The engine: the best perturbation of a baseline along its responses, for one decision or a run of them."""
