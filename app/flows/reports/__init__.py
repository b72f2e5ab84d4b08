"""One declaration per report gives its page, its API route and its exports."""
