"""The papers' figures and numbers, recomputed. `claims/<paper>.toml` lists them and names their scripts."""
