"""The vocabulary that every other part shares: baselines, responses, losses, constraints and errors."""
