"""Meshes in plan, their design, and geometry laid over them."""
