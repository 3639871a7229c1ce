"""The book as a web site: its parameters, its chapters' runs, its links and its folder."""
