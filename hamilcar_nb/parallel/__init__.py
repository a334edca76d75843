"""Sharing large jobs among processes, or with any `concurrent.futures` executor."""

from .pool import WorkerError
from .workers import Workers

__all__ = ["WorkerError", "Workers"]
