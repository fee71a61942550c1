"""A site on a mesh, for no engine in particular."""
