"""Users' tables, from text files and spreadsheets."""
