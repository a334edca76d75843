"""Theories, results and expressions as versioned text. docs/saving.md describes the format."""
