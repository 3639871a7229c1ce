"""What a report says, in Markdown, for the page, the notebook and the terminal."""
