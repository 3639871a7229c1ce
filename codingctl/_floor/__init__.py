"""The rate-cost lower bound. The book's page on methods describes how it is computed."""
