"""The clerk's console and the JSON API. Each topic's module holds its pages and, beside them, its API routes."""
