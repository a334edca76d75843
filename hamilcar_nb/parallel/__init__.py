"""Sharing large jobs among processes, or with any `concurrent.futures` executor."""

from .crew import Crew, Errand
from .parcels import Parcel, Reusable, terms_in
from .pool import WorkerError
from .workers import Workers

__all__ = ["Crew", "Errand", "Parcel", "Reusable", "WorkerError", "Workers", "terms_in"]
