"""The HTML page, with a module of wording for each subject."""
