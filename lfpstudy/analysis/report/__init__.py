"""The report: findings in words, the page, and the files beside it."""
