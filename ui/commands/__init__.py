"""One module a command. Each imports its heavy dependencies inside the function, to keep --help quick."""
