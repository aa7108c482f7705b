"""Summaries of the draws."""
