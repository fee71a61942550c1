"""Esker: from one site description to checked answers about a well."""
