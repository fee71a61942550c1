"""Cross-checks: each run held against solutions computed from the site's own numbers."""
