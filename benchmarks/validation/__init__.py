"""Scripts that score the methods, and make the tables and charts of docs/validation."""
