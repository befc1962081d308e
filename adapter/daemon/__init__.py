"""The service behind `run`: transports, scheduler, console and monitoring in one process."""

from adapter.daemon.serve import serve

__all__ = ["serve"]
