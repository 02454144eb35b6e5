"""Structured trees: how they grow from tokens, and how they vote on an image."""
