"""The person at the bench, and what a job tells and asks them."""
