"""What a logger's description of a soil means: its words, their roles, and the main soil."""
