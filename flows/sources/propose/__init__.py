"""Fill in a plan from the options, the known layouts and the file's own columns. Every guess is made here."""
