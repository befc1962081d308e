"""What schedules and MaBiS series have in common: what stands at the TSO, and what has changed since."""

from adapter.reporting.reported.standing import SentRevision, sent_revisions

__all__ = ["SentRevision", "sent_revisions"]
