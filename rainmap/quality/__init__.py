"""Quality control of gauge records. Only the impossible is removed; the suspect is flagged."""

from rainmap.quality.flags import check_quality, note_flags, without_flagged

__all__ = ["check_quality", "note_flags", "without_flagged"]
